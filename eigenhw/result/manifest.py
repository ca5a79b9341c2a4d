"""The manifest, `NAME.json`, which records what was built from which spec and locks its taps."""

import json
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from pydantic import ValidationError

from eigenhw.core.errors import InputError
from eigenhw.files.folder import NOTICE, digest
from eigenhw.files.text import read_text
from eigenhw.result.assemble import assemble_design, public_filter
from eigenhw.result.design import Design
from eigenhw.result.lock import design_inputs
from eigenhw.result.record import design_record, hardware_record
from eigenhw.result.stored import StoredChain, StoredFilter
from eigenhw.rtl import Datapath
from eigenhw.spec.faults import place_text
from eigenhw.spec.load import parse_spec
from eigenhw.spec.root import Spec
from eigenhw.stages.chain import Chain, Filter

SCHEMA = 2
"""The latest schema. A single filter with one tap set is still written with schema 1."""


@dataclass(frozen=True)
class Manifest:
    """A manifest as read from a build folder."""

    path: Path
    spec: Spec
    filter: Filter
    latency: int | None
    """The clock edges from the first input to the first output, or None if no HDL was written."""
    meets_limits: bool
    eigenvalues: tuple[float, float] | None
    notes: tuple[str, ...]
    files: Mapping[str, str]
    """The code and coefficient files of the build, with their digests. It is empty after a missed limit."""
    ready_in_reset: bool
    """Whether the HDL holds TREADY high during a reset, as that of the first release does."""
    _stored: StoredFilter | StoredChain = field(repr=False)

    @property
    def name(self) -> str:
        return self.spec.name

    @property
    def chain(self) -> Chain:
        return Chain.of(self.filter)

    def locks(self, spec: Spec) -> bool:
        """Return whether `spec` has the design inputs that gave these taps. A failed build locks nothing."""
        return bool(self.files) and design_inputs(self.spec) == design_inputs(spec)

    @cached_property
    def float_taps(self) -> tuple[float, ...]:
        """The taps before quantization. For a chain, they are those of the equivalent filter."""
        return self.design(self.spec).float_taps

    def design(self, spec: Spec) -> Design:
        """Return the design with the locked taps, measured afresh. This manifest must lock the spec."""
        stored = self._stored
        design = assemble_design(spec, stored.locked(spec), self.eigenvalues)
        plans = stored.plans if isinstance(stored, StoredChain) else ()
        return replace(design, notes=self.notes, minimized=stored.minimized, plans=plans)


def manifest_text(design: Design, datapath: Datapath | None, files: Mapping[str, str]) -> str:
    """Return the manifest of these files, with one key or number a line so that diffs are readable."""
    record = {
        "schema": SCHEMA if design.sets or design.spec.chain else 1,
        "notice": f"{NOTICE}. Commit this file: it locks the taps.",
        **design_record(design),
        **hardware_record(datapath),
        "files": {name: digest(files[name]) for name in sorted(files)},
    }
    return json.dumps(record, indent=2, allow_nan=False) + "\n"


def _parse(path: Path, text: str) -> Manifest:
    try:
        record = json.loads(text)
    except (ValueError, RecursionError) as error:
        line = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise _damaged(path, f"not valid JSON{line}") from None
    schema = record.get("schema") if isinstance(record, dict) else None
    if type(schema) is int and schema > SCHEMA:
        raise InputError(
            f"{path}: has schema {schema}, and this eigenhw reads up to {SCHEMA}; upgrade eigenhw"
        )
    if type(schema) is not int or schema < 1:
        raise _damaged(path, "no schema number")
    try:
        is_chain = isinstance(record.get("spec"), dict) and "chain" in record["spec"]
        stored = (StoredChain if is_chain else StoredFilter).model_validate(record)
        spec = parse_spec(stored.spec, path.parent)
    except ValidationError as error:
        raise _damaged(path, f"{place_text(error.errors()[0]['loc'][:1])} is missing or wrong") from None
    except InputError as error:
        raise _damaged(path, f"in its spec, {str(error).splitlines()[0]}") from None
    try:
        chain = stored.chain(spec)
    except InputError as error:
        raise _damaged(path, str(error)) from None
    if spec.format.input != stored.input:
        raise _damaged(path, "input and its spec disagree")
    return Manifest(
        path,
        spec,
        public_filter(spec, chain),
        stored.latency,
        stored.meets_limits,
        stored.eigenvalues,
        stored.notes,
        stored.files,
        stored.ready_in_reset is not False,
        stored,
    )


def _damaged(path: Path, how: str) -> InputError:
    return InputError(
        f"{path}: the manifest is damaged ({how}); restore it, or build with --redesign for new taps"
    )


def read_manifest(path: str | os.PathLike[str]) -> Manifest:
    """Read a manifest. Raise `InputError` if it is damaged or comes from a newer release."""
    return _parse(Path(path), read_text(path))


def is_manifest(path: Path) -> bool:
    """Return whether a file is a manifest, whole or damaged, rather than some other JSON."""
    try:
        text = read_text(path) if path.is_file() else ""
    except InputError:
        return False
    return NOTICE in text or all(re.search(rf'"{key}"\s*:', text) for key in ("schema", "frac_bits"))


def find_manifests(directory: str | os.PathLike[str]) -> list[Manifest]:
    """Return the manifests in a build folder, sorted by name, or the one manifest that the path names."""
    folder = Path(directory)
    if folder.suffix == ".json" and folder.is_file():
        return [read_manifest(folder)]
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder; give the folder that `eigenhw build -o` wrote")
    found = [read_manifest(path) for path in sorted(folder.glob("*.json")) if is_manifest(path)]
    if not found:
        raise InputError(
            f"{folder}: holds no manifest (NAME.json); run `eigenhw build SPEC -o {folder}` first"
        )
    return found
