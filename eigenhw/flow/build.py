"""Turns a spec into the files of a build folder, and writes them safely."""

import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from eigenhw.c.header import c_files
from eigenhw.core.errors import InputError, LimitsMissedError
from eigenhw.core.progress import Progress
from eigenhw.files.coefficients import coefficient_files, unmarked_digests
from eigenhw.files.folder import commit, content, digest, is_generated, present, refuse_foreign, spare_name
from eigenhw.files.render import Renderer
from eigenhw.files.text import blaming
from eigenhw.flow.design import design_filter
from eigenhw.report.datasheet import datasheet, shortfalls
from eigenhw.result.design import Design
from eigenhw.result.manifest import Manifest, is_manifest, manifest_text, read_manifest
from eigenhw.rtl import Datapath, build_datapath
from eigenhw.rtl.emit.files import hdl_files
from eigenhw.sim.hdl.exported import bench_files
from eigenhw.spec.load import REMARK, load_spec
from eigenhw.spec.root import Spec

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class Build:
    """A design and its files, kept in memory until `write`."""

    directory: Path
    design: Design
    datapath: Datapath | None = field(repr=False)
    """The hardware, or None if the spec asks for no HDL."""
    locked: bool
    """Whether the taps came from the folder's manifest."""
    files: Mapping[str, str] = field(repr=False)
    """The text of each file by name, without the report. After a missed limit there is only the manifest."""
    _recorded: Mapping[str, str] = field(repr=False)
    _renderer: Renderer = field(repr=False)
    kept: dict[str, str] = field(default_factory=dict, compare=False)
    """After `write`, the name of the copy of each generated file that may have been edited by hand."""

    @property
    def manifest_path(self) -> Path:
        return self.directory / f"{self.design.spec.name}.json"

    @property
    def report_path(self) -> Path:
        return self.manifest_path.with_suffix(".html")

    @property
    def has_code(self) -> bool:
        """Whether code was generated. A missed limit withholds it."""
        return len(self.files) > 1

    def differences(self) -> dict[str, str]:
        """Return the folder's files that are `missing`, `changed` or `stale`, apart from the report."""
        found = {name: content(self.directory / name) for name in self.files}
        return {
            name: "missing" if text is None else "changed"
            for name, text in found.items()
            if text != self.files[name]
        } | dict.fromkeys(self._stale(), "stale")

    def write(self, *, force: bool = False, report: bool = True) -> list[Path]:
        """Bring the folder up to date, whole or not at all, and return the paths of this filter's files.

        A build without code leaves a folder alone that has code from an earlier one.
        """
        files, stale = dict(self.files), self._stale()
        if stale and not self.has_code:
            return []
        if report:
            from eigenhw.report.page import report_text  # Matplotlib is slow to import.

            files[self.report_path.name] = report_text(
                self.design, self.datapath, self._renderer, self.has_code
            )
        elif is_generated(self.report_path):
            stale.append(self.report_path.name)
        self._check_room(files, force)
        copies = {
            name: spare_name(self.directory / name) for name in (*files, *stale) if self._is_edited(name)
        }
        kept = {copy: (self.directory / name).read_bytes() for name, copy in copies.items()}
        commit(self.directory, {**files, **kept}, stale)
        self.kept.update(copies)
        return [self.directory / name for name in files]

    def _is_edited(self, name: str) -> bool:
        """Return whether writing the file would lose text that no build is known to have written."""
        text = content(self.directory / name)
        return (
            name in self._recorded
            and text is not None
            and text != self.files.get(name)
            and digest(text) != self._recorded[name]
        )

    def _stale(self) -> list[str]:
        """Return the files that the last build of this filter wrote and that this one does not."""
        return [
            name
            for name, recorded in self._recorded.items()
            if name not in self.files and is_generated(self.directory / name, recorded)
        ]

    def _check_room(self, files: Mapping[str, str], force: bool) -> None:
        """Raise `InputError` if a file would replace one of the user's or of another filter."""
        owners = _neighbours(self.manifest_path)
        paths = [self.directory / name for name in files]
        for path in paths:
            if owner := owners.get(path.name.lower()):
                raise InputError(f"{path}: clashes with a file of the filter {owner}; rename one of the two")
        refuse_foreign(
            (
                path
                for path in paths
                if content(path) != files[path.name] and not is_generated(path, self._recorded.get(path.name))
            ),
            force,
        )


def _neighbours(own: Path) -> dict[str, str]:
    """Map the other filters' file names to their owners, in lower case as Windows and macOS see them."""
    owners: dict[str, str] = {}
    for path in own.parent.glob("*.json"):
        if path.name != own.name and is_manifest(path):
            with suppress(InputError):  # Another filter's damaged manifest does not stop this build.
                other = read_manifest(path)
                if other.name == path.stem:
                    owners |= {name.lower(): other.name for name in (path.name, *other.files)}
    return owners


def _previous(path: Path, redesign: bool) -> Manifest | None:
    """Return the folder's manifest, if there is one. Only a redesign passes over a damaged one."""
    if redesign:
        with suppress(InputError):
            return read_manifest(path)
        return None
    return read_manifest(path) if is_manifest(path) else None


def _traces(folder: Path, name: str) -> dict[str, str]:
    """Return the files that an earlier build may have written, with any digests known without a manifest."""
    marked = dict.fromkeys((f"{name}.{suffix}" for suffix in ("v", "vhd", "h")), "")
    return marked | unmarked_digests(folder, name)


def datapath_of(design: Design) -> Datapath | None:
    """Return the design's hardware, or None if the spec asks for no HDL."""
    spec = design.spec
    return build_datapath(design.filter, spec.hardware) if spec.has_hdl else None


def _code(design: Design, datapath: Datapath | None, renderer: Renderer, benches: bool) -> dict[str, str]:
    spec, built, sheet = design.spec, design.filter, datasheet(design, renderer)
    return {
        **(hdl_files(datapath, spec.targets, sheet, renderer) if datapath else {}),
        **(c_files(built, spec.c, sheet, renderer) if "c" in spec.targets else {}),
        **coefficient_files(built, sheet, renderer),
        **(
            bench_files(built, spec.hardware, spec.targets, renderer, datapath.latency if datapath else 0)
            if benches
            else {}
        ),
    }


def plan_build(
    spec: Spec | PathLike,
    directory: PathLike,
    *,
    redesign: bool = False,
    write_anyway: bool = False,
    benches: bool = False,
    templates: PathLike | None = None,
    progress: Progress | None = None,
) -> Build:
    """Design the filter, or take its locked taps from `directory`, and render its files. Writes nothing."""
    return plan_with(
        partial(design_filter, progress=progress),
        spec,
        directory,
        redesign=redesign,
        write_anyway=write_anyway,
        benches=benches,
        templates=templates,
    )


def plan_with(
    search: Callable[[Spec], Design],
    spec: Spec | PathLike,
    directory: PathLike,
    *,
    redesign: bool,
    write_anyway: bool,
    benches: bool,
    templates: PathLike | None,
) -> Build:
    """Do what `plan_build` does, but call `search` to find any taps that no manifest locks."""
    source, spec = (None, spec) if isinstance(spec, Spec) else (spec, load_spec(spec))
    folder = Path(directory)
    if present(folder) and not folder.is_dir():
        raise InputError(f"{folder}: is a file; the output is a folder")
    renderer = Renderer(None if templates is None else Path(templates))
    previous = _previous(folder / f"{spec.name}.json", redesign)
    lock = previous if previous and not redesign and previous.locks(spec) else None
    with blaming(source):
        design = lock.design(spec) if lock else search(spec)
        # Remarks on the files that the spec names are made afresh, since those may have changed.
        own = tuple(note for note in design.notes if not note.startswith(REMARK))
        design = replace(design, notes=own).with_notes(spec.remarks)
        datapath = datapath_of(design)
        code = _code(design, datapath, renderer, benches) if design.meets_limits or write_anyway else {}
    manifest = manifest_text(design, datapath if code else None, code)
    recorded = _traces(folder, spec.name)
    recorded |= previous.files if previous and previous.name == spec.name else {}
    files = {**code, f"{spec.name}.json": manifest}
    return Build(folder, design, datapath, lock is not None, files, recorded, renderer)


def build(
    spec: Spec | PathLike,
    directory: PathLike,
    *,
    redesign: bool = False,
    write_anyway: bool = False,
    benches: bool = False,
    templates: PathLike | None = None,
    force: bool = False,
    report: bool = True,
    progress: Progress | None = None,
) -> Build:
    """Design, render and write a filter. A missed limit raises `LimitsMissedError` unless `write_anyway`."""
    planned = plan_build(
        spec,
        directory,
        redesign=redesign,
        write_anyway=write_anyway,
        benches=benches,
        templates=templates,
        progress=progress,
    )
    planned.write(force=force, report=report)
    if not planned.has_code:
        name = planned.design.spec.name
        raise LimitsMissedError("\n".join(f"{name}: {text}" for text in shortfalls(planned.design)))
    return planned
