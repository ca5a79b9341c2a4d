"""Rules for the source tree that import-linter cannot state."""

import tomllib
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parents[1]
MODULES = Counter(path.parent for top in ("eigenhw", "sim") for path in (ROOT / top).rglob("*.py"))


def test_no_package_has_more_than_20_modules():
    assert not {folder: count for folder, count in MODULES.items() if count > 20}


def test_every_package_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = {".".join(folder.relative_to(ROOT).parts) for folder in MODULES}
    assert {name.removeprefix("eigenhw.") for name in listed} == {
        name.removeprefix("eigenhw.") for name in (*found, "templates")
    }
