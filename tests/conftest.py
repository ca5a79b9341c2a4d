import os
import shutil
from dataclasses import dataclass

import pytest

from eigenhw.cli import main


@dataclass(frozen=True)
class Ran:
    status: int
    out: str
    err: str


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working directory, with a space in its path."""
    (path := tmp_path / "my work").mkdir()
    monkeypatch.chdir(path)
    return path


@pytest.fixture
def eigenhw(folder, capsys):
    """Runs the command in this process, from `folder`."""

    def run(*arguments):
        capsys.readouterr()
        return Ran(main(list(map(os.fspath, arguments))), *capsys.readouterr())

    return run


@pytest.fixture
def examples(folder, pytestconfig):
    """A copy of the examples in `folder`."""
    return shutil.copytree(pytestconfig.rootpath / "examples", folder / "examples")
