"""Loads a spec file, or the same tables from Python, into a `Spec`."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path, PureWindowsPath
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from eigenhw.core.errors import InputError
from eigenhw.core.wording import excerpt
from eigenhw.files.codes import AskedFormat
from eigenhw.files.measured import read_response
from eigenhw.files.taps import FileTaps, read_taps
from eigenhw.files.text import blaming, read_text
from eigenhw.spec.arithmetic import FormatSpec
from eigenhw.spec.faults import Place, explain, place_text
from eigenhw.spec.root import Spec
from eigenhw.spec.schema import FileKeys, ResponseFile, spec_schema
from eigenhw.spec.spelling import parse_toml, respell

REMARK = "reading "
"""The first word of each note about a file. It sets them apart from other notes in a manifest."""

_MOST_FAULTS = 10  # A longer list would scroll the first fault off the screen.
_Model = TypeVar("_Model", bound=BaseModel)


def _validate(model: type[_Model], table: object, faults: list[str], within: Place = ()) -> _Model:
    """Validate a spec, or its table at `within`. Raise if it is faulty, or if there are earlier `faults`."""
    try:
        checked = model.model_validate(table)
        if not faults:
            return checked
    except ValidationError as error:  # A key that a table lacks may be among the unknown keys in `faults`.
        faults = [*faults, *explain(error, table, within, values_only=bool(faults))]
    if len(faults) > _MOST_FAULTS + 1:
        faults = [*faults[:_MOST_FAULTS], f"and {len(faults) - _MOST_FAULTS} more faults"]
    raise InputError("\n".join(faults))


class _Files:
    """Replaces the names of files in a spec's tables by their numbers."""

    def __init__(self, data: dict[str, Any], folder: Path, faults: list[str]) -> None:
        self._data, self._folder, self._faults = data, folder, faults
        self._remarks: list[str] = []
        self._rates: dict[str, int] = {}

    def read(self) -> None:
        """Read the files of `[filter]` or of each set. A set may name just `select` within a shared file."""
        base, sets = self._data.get("filter", {}), self._data.get("sets")
        if not isinstance(base, dict):
            return
        shared = self._pop_file_keys(base)
        listed = enumerate(sets if isinstance(sets, list) else [])
        tables = {n: each.setdefault("filter", {}) for n, each in listed if isinstance(each, dict)}
        if not tables:
            self._read_table(base, base, shared, ("filter",))
        for number, table in tables.items():
            if isinstance(table, dict):
                own = self._pop_file_keys(table)
                inherited = {} if "taps" in table and not own else shared
                kept = {key: value for key, value in base.items() if key != "taps" or "file" not in own}
                self._read_table(table, kept | table, inherited | own, ("sets", number, "filter"))
        for key in ("partner", "compensate"):
            if tables and _names_file(key, base.get(key)):
                del base[key]  # The file has been read for each set that uses it.

    def remarks(self, spec: Spec) -> list[str]:
        """Return the notes on the files. They leave out folders, so that they are the same on any machine."""
        rate = spec.filter.sample_rate
        differing = [
            f"{name}: is sampled at {own} Hz, and filter.sample_rate is {rate:.10g} Hz; it was not resampled"
            for name, own in self._rates.items()
            if rate not in (1, own)
        ]
        return [REMARK + remark for remark in dict.fromkeys([*self._remarks, *differing])]

    @staticmethod
    def _pop_file_keys(table: dict[str, Any]) -> dict[str, Any]:
        return {key: table.pop(key) for key in FileKeys.model_fields if key in table}

    def _read_table(
        self, result: dict[str, Any], table: dict[str, Any], given: dict[str, Any], place: Place
    ) -> None:
        """Put into `result` the numbers of the files that `table` and the `given` file keys name."""
        where = place_text(place)
        if _names_file("compensate", table.get("compensate")):
            measured = dict(item for item in table["compensate"].items() if item != ("kind", "measured"))
            if len(measured) > 1:
                raise InputError(f"{where}.compensate takes a file or its other keys, not both")
            name = _validate(ResponseFile, measured, self._faults, (*place, "compensate")).file
            points, remarks = read_response(self._path(f"{where}.compensate.file", name))
            result["compensate"] = {"kind": "measured", "response": points}
            self._note(name, remarks)
        partner = table["partner"] if _names_file("partner", table.get("partner")) else None
        if not given and partner is None:
            return
        keys = _validate(FileKeys, given, self._faults, place)
        if partner is not None:
            path = self._path(f"{where}.partner", partner)
            if not path.suffix and not path.exists():
                raise InputError(
                    f'{where}.partner = "{excerpt(partner)}" should be "self", "rrc" or a tap file'
                )
            partner_keys = FileKeys() if keys.file else keys  # The keys describe `file` if there is one.
            result["partner"] = self._read_taps(path, partner, partner_keys, None, rescaled=True).taps
        elif keys.file is None:
            raise InputError(f"{where}.{next(iter(given))} is about a tap file; give {where}.file")
        if keys.file is None:
            return
        if table.get("kind") != "custom":
            raise InputError(f'{where}.file holds ready taps, so it needs kind = "custom"')
        if "taps" in table:
            raise InputError(f"give {where}.taps or {where}.file, not both")
        asked = _validate(FormatSpec, self._data.get("format", {}), self._faults, ("format",)).coefficient
        path = self._path(f"{where}.file", keys.file)
        read = self._read_taps(path, keys.file, keys, None if asked == "auto" else asked, "gain" in table)
        result["taps"] = read.taps
        if asked is None and read.format:
            self._data.setdefault("format", {})["coefficient"] = read.format

    def _read_taps(
        self, path: Path, name: str, keys: FileKeys, asked: AskedFormat, rescaled: bool
    ) -> FileTaps:
        read = read_taps(path, asked, **keys.model_dump(exclude={"file"}), rescaled=rescaled)
        self._note(name, read.remarks)
        if read.sample_rate:
            self._rates[_base_name(name)] = read.sample_rate
        return read

    def _note(self, name: str, remarks: Sequence[str]) -> None:
        self._remarks += [f"{_base_name(name)}: {remark}" for remark in remarks]

    def _path(self, key: str, written: str) -> Path:
        """Resolve a path in the spec. Backslashes separate folders too, so a spec from Windows loads."""
        if not written.isprintable():
            raise InputError(f'{key} = "{excerpt(written)}" holds a control character; write paths with /')
        return self._folder / os.path.expanduser(written.strip().replace("\\", "/"))  # noqa: PTH111


def _base_name(written: str) -> str:
    return PureWindowsPath(written.strip()).name


def _names_file(key: str, value: object) -> bool:
    """Return whether the value of `partner` or `compensate` refers to a file."""
    if key == "partner":
        return isinstance(value, str) and value not in ("self", "rrc")
    return isinstance(value, dict) and "file" in value


def parse_spec(mapping: Mapping[str, Any], folder: str | os.PathLike[str] = ".") -> Spec:
    """Check the tables of a spec, and read the files that it names from `folder`."""
    if not isinstance(mapping, Mapping):
        raise InputError(f"a spec is a mapping of tables, not {type(mapping).__name__}")
    faults: list[str] = []
    data = respell(mapping, spec_schema(), faults)
    files = _Files(data, Path(folder), faults)
    files.read()
    spec = _validate(Spec, data, faults)
    tables = {key: table for key, table in data.items() if key != "sets"}
    for number, each in enumerate(spec.sets or ()):
        with blaming(f"sets[{number}]"):
            _validate(Spec, each.applied(tables), faults)
    return spec.remarked(files.remarks(spec))


def load_spec(path: str | os.PathLike[str]) -> Spec:
    """Read a spec file. Each line of an `InputError` is one fault, and starts with `path`."""
    text = read_text(path)
    with blaming(path):
        return parse_spec(parse_toml(text), Path(path).parent)
