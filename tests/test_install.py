"""The package as users get it: installed into another environment, away from the checkout.

That environment borrows this one's libraries and setuptools, so nothing is downloaded.
"""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
OFFLINE = ("--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir")


def run(*command, cwd):
    clean = {key: value for key, value in os.environ.items() if not key.startswith(("GIT_", "PYTHONPATH"))}
    done = subprocess.run(command, cwd=cwd, env=clean, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def from_wheel(source):
    run(sys.executable, "-m", "pip", "wheel", *OFFLINE, "--wheel-dir", "..", ".", cwd=source)
    return next(source.parent.glob("eigenhw-*.whl"))


def from_git(source):
    for command in (("init",), ("add", "."), ("commit", "--no-gpg-sign", "-m", "Release")):
        run("git", "-c", "user.name=test", "-c", "user.email=test@localhost", *command, cwd=source)
    return f"git+{source.as_uri()}"


def templates_in(folder):
    return {path.relative_to(folder) for path in folder.rglob("*.j2")}


@pytest.mark.parametrize("package", [from_wheel, from_git])
def test_an_installed_copy_builds_and_verifies(package, tmp_path, folder):
    litter = shutil.ignore_patterns(".venv", ".git", ".*_cache", "__pycache__", "build", "dist", "*.egg-info")
    source, home = shutil.copytree(ROOT, tmp_path / "source", ignore=litter), tmp_path / "environment"
    venv.create(home, symlinks=True)
    python, command = home / "bin/python", home / "bin/eigenhw"
    (libraries,) = home.glob("lib/python*/site-packages")
    (libraries / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    run(python, "-m", "pip", "install", "--ignore-installed", *OFFLINE, package(source), cwd=folder)
    shutil.rmtree(source)

    found = run(python, "-c", "import eigenhw; print(eigenhw.__file__)", cwd=folder)
    assert Path(found.strip()).parent == libraries / "eigenhw"
    assert templates_in(libraries / "eigenhw/templates") == templates_in(ROOT / "templates")
    (folder / "a.toml").write_text(run(command, "init", "custom", cwd=folder))
    record = json.loads(run(command, "build", "a.toml", "-o", "out", "--verify", "--json", cwd=folder))
    assert {c["target"] for c in record["checks"] if c["status"] == "passed"} == {"verilog", "vhdl", "c"}
    assert "PASS" in (folder / "out/my_custom.html").read_text(encoding="utf-8")
