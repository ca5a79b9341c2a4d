"""`NAME.json`: what was built from which spec, and the lock on its taps."""

import json
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from pydantic import ValidationError

from eigenhw.core.errors import InputError
from eigenhw.files.folder import NOTICE, digest
from eigenhw.files.text import read_text
from eigenhw.result.assemble import joined_sets, restore_design
from eigenhw.result.assemble_chain import restore_chain
from eigenhw.result.design import Design
from eigenhw.result.lock import design_inputs
from eigenhw.result.record import design_record, hardware_record
from eigenhw.result.stored import StoredChain, StoredFilter
from eigenhw.result.word_lengths import StageTaps
from eigenhw.rtl import Datapath
from eigenhw.spec.faults import place_text
from eigenhw.spec.load import parse_spec
from eigenhw.spec.root import Spec
from eigenhw.stages.chain import Chain, Filter
from eigenhw.stages.equivalent import cascade

SCHEMA = 2
"""The latest. A single filter with one set of taps still has schema 1, which says all there is to it."""


@dataclass(frozen=True)
class Manifest:
    """A manifest as read from a build folder."""

    path: Path
    spec: Spec
    filter: Filter
    latency: int | None
    """In clock edges, from the first input to the first output; None if no HDL was written."""
    meets_limits: bool
    float_taps: tuple[float, ...]
    eigenvalues: tuple[float, float] | None
    notes: tuple[str, ...]
    files: Mapping[str, str]
    """The code and coefficient files written with it, each with its digest; none after a missed limit."""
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
        """Whether `spec` has the design inputs that gave these taps. Without code, nothing is locked."""
        return bool(self.files) and design_inputs(self.spec) == design_inputs(spec)

    def design(self, spec: Spec) -> Design:
        """The locked taps under a spec that this manifest `locks`, measured afresh."""
        stored = self._stored
        if isinstance(stored, StoredChain):
            stages = [
                StageTaps(s.kind, s.interpolate, s.decimate, s.order, s.coefficient, s.taps, s.float_taps)
                for s in stored.stages
            ]
            design = replace(restore_chain(spec, stages), plans=stored.plans)
        elif specs := spec.set_specs():
            sets = [
                restore_design(each, stored.coefficient, kept.taps, kept.float_taps)
                for each, kept in zip(specs, stored.sets, strict=True)
            ]
            design = joined_sets(spec, sets)
        else:
            design = restore_design(spec, stored.coefficient, stored.taps, self.float_taps, self.eigenvalues)
        return replace(design, notes=self.notes, minimized=stored.minimized)


def manifest_text(design: Design, datapath: Datapath | None, files: Mapping[str, str]) -> str:
    """The manifest of `files`, with one key or number a line so that a diff shows what changed."""
    record = {
        "schema": SCHEMA if design.sets or design.plans else 1,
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
        fixed = stored.checked(spec)
    except InputError as error:
        raise _damaged(path, str(error)) from None
    if spec.format.input != stored.input:
        raise _damaged(path, "input and its spec disagree")
    if isinstance(stored, StoredChain):
        real_stages = [np.array(stage.float_taps) for stage in stored.stages]
        float_taps = tuple(cascade(real_stages, Chain.of(fixed).equivalent_fir.spacings).tolist())
    else:
        float_taps = stored.float_taps
    return Manifest(
        path,
        spec,
        fixed,
        stored.latency,
        stored.meets_limits,
        float_taps,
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
    """Read `NAME.json`. A damaged one, or one from a newer release, is an `InputError`."""
    return _parse(Path(path), read_text(path))


def is_manifest(path: Path) -> bool:
    """Whether a file is a manifest, whole or damaged, and not some other JSON."""
    try:
        text = read_text(path) if path.is_file() else ""
    except InputError:
        return False
    return NOTICE in text or all(re.search(rf'"{key}"\s*:', text) for key in ("schema", "frac_bits"))


def find_manifests(directory: str | os.PathLike[str]) -> list[Manifest]:
    """The manifests in a build folder, at least one, by name. A manifest's own path gives just that one."""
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
