"""The verification of a build folder, which runs its files against the bit-true model."""

import os
import secrets
import tempfile
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

import numpy as np

from eigenhw.core.arrays import Codes
from eigenhw.core.errors import InputError, LimitsMissedError
from eigenhw.core.wording import either
from eigenhw.files.folder import commit, content, is_generated, present
from eigenhw.files.samples import Stimulus, load_stimulus
from eigenhw.programs import side_by_side
from eigenhw.result.manifest import Manifest, find_manifests
from eigenhw.sim.c.run import verify_c
from eigenhw.sim.hdl.run import SUFFIXES, tool_for, verify_hdl
from eigenhw.sim.junit import junit_text
from eigenhw.sim.result import Check, Verification
from eigenhw.sim.stimulus import period, random_frames, standard_stimulus
from eigenhw.spec.targets import Language

MAX_SAMPLES = 2**24  # Samples of one stream on its faster side, over all channels. This bounds the memory.
_VERILOG_SIMULATORS = ("icarus", "verilator")
_C_SECONDS = 120  # The default time limit for the C: many times what compiling and starting it needs.
_C_PRODUCTS_PER_SECOND = 10**6  # A long run adds time at this rate, which even an emulator exceeds.
_MOST_SECONDS = 10**6  # The longest timeout. A much longer one would overflow the system's timers.
_SEEDS = 10**6  # A fresh seed has up to six digits, so that it is easy to type again.
_LONG_RUN = "long random run"


def _check_hdl(manifest: Manifest, language: str, extra: Mapping[str, Codes], **settings: Any) -> Check:
    """Check the Verilog or the VHDL. A long run that needs Verilator would keep GHDL busy for hours."""
    source = manifest.path.with_name(manifest.name + SUFFIXES[language])
    hardware = manifest.chain, manifest.spec.hardware, manifest.latency or 0
    spared = language == "vhdl" and settings["simulator"] == "verilator" and _LONG_RUN in extra
    streams = {title: frames for title, frames in extra.items() if not (spared and title == _LONG_RUN)}
    check = verify_hdl(source, *hardware, extra=streams, ready_in_reset=manifest.ready_in_reset, **settings)
    note = f"; without the {_LONG_RUN}" * (spared and check.status == "passed")
    return replace(check, detail=check.detail + note)


def _check_c(manifest: Manifest, extra: Mapping[str, Codes], seed: int, timeout: float | None) -> list[Check]:
    """Check the C header. The user's samples go first, so a mismatch is numbered as in their file."""
    chain, header = manifest.chain, manifest.path.with_name(f"{manifest.name}.h")
    if not header.is_file():
        return [Check("c", "cc", "failed", f"{header.name} is missing; build it again", name=chain.name)]
    lead = sum(map(len, extra.values()))
    pad = np.zeros((-lead % period(chain), chain.channels), np.int64)
    frames = np.concatenate([*extra.values(), pad, standard_stimulus(chain, seed)])
    products = frames.size * chain.depth * chain.interpolate // chain.decimate
    timeout = timeout or _C_SECONDS + products // _C_PRODUCTS_PER_SECOND
    checks = verify_c(chain, header.absolute(), frames, options=manifest.spec.c, seed=seed, timeout=timeout)
    return [replace(check, name=manifest.name) for check in checks]


def built_manifests(directory: str | os.PathLike[str]) -> list[Manifest]:
    """Return the folder's manifests. Raise `LimitsMissedError` if one was written without code."""
    manifests = find_manifests(directory)
    for manifest in manifests:
        if not manifest.files:
            raise LimitsMissedError(
                f"{manifest.path}: the filter misses its limits, so it has no code to verify"
            )
    return manifests


def check_settings(seed: int | None, simulator: str, timeout: float | None) -> int:
    """Raise `InputError` for a bad setting. Return the seed, or a fresh one if none is given."""
    if simulator not in _VERILOG_SIMULATORS:
        raise InputError(
            f"simulator '{simulator}' is not known; use {either(_VERILOG_SIMULATORS)} for the Verilog"
        )
    if timeout is not None and not 0 < timeout <= _MOST_SECONDS:
        raise InputError(f"timeout is {timeout:g}; give seconds, above 0 and up to {_MOST_SECONDS}")
    if seed is not None and seed < 0:
        raise InputError(f"seed is {seed}; give 0 or more")
    return secrets.randbelow(_SEEDS) if seed is None else int(seed)


def _wanted(targets: Iterable[str] | None, manifests: list[Manifest]) -> set[str]:
    """Return the languages to check: those that are asked for, or else all that were built."""
    built = {language for manifest in manifests for language in manifest.spec.targets}
    asked = [targets] if isinstance(targets, str) else list(targets or built)
    folder = manifests[0].path.parent
    for language in asked:
        if language.lower() not in get_args(Language):
            raise InputError(f"target '{language}' is not known; use {either(get_args(Language))}")
        if language.lower() not in built:
            raise InputError(f"{folder}: was built without {language}; add it to the spec's targets")
    if not asked:
        raise InputError(f"{folder}: was built with no targets, so there is nothing to verify")
    return {language.lower() for language in asked}


def _extra(
    manifest: Manifest, stimulus: Stimulus | None, samples: int, seed: int, notes: list[str]
) -> dict[str, Codes]:
    """Return the streams besides the standard one, by title. Add what a file's reader skipped to `notes`."""
    chain = manifest.chain
    most = MAX_SAMPLES // chain.channels * min(chain.interpolate, chain.decimate) // chain.interpolate
    if not 0 <= samples <= most:
        raise InputError(f"samples is {samples}; {chain.name} takes 0 to {most} in one run")
    extra = {}
    if stimulus is not None:
        stream = manifest.spec.hardware.interface(chain).input
        frames = extra["your stimulus"] = load_stimulus(stimulus, chain, stream=stream, remarks=notes)
        if len(frames) > most:
            raise InputError(
                f"the stimulus has {len(frames)} samples; {chain.name} takes up to {most} in one run"
            )
    if samples:
        extra[_LONG_RUN] = random_frames(chain, samples, seed)
    return extra


def prepare_outputs(waves: Path | None, junit: Path | None) -> None:
    """Create the output folders, so that a path that cannot be written is refused before any simulation."""
    if junit and junit.is_dir():
        raise InputError(f"{junit}: is a folder; give the report's file name, such as {junit / 'junit.xml'}")
    if junit and present(junit) and not is_generated(junit) and content(junit) != "":
        raise InputError(
            f"{junit}: was not generated by eigenhw; move it, or give another name for the report"
        )
    for folder in filter(None, (waves, junit and junit.parent)):
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError as error:
            raise InputError(f"{folder}: is no folder that can be written: {error.strerror}") from None


def verify(
    directory: str | os.PathLike[str],
    *,
    targets: Iterable[str] | None = None,
    seed: int | None = None,
    stimulus: Stimulus | None = None,
    samples: int = 0,
    simulator: str = "icarus",
    waves: str | os.PathLike[str] | None = None,
    junit: str | os.PathLike[str] | None = None,
    timeout: float | None = None,
) -> Verification:
    """Run every filter of a build folder, or that of one manifest, against the bit-true model.

    `stimulus` (a file or an array) and `samples` random inputs are run besides the standard stimulus.
    `simulator` is for the Verilog; with `verilator` the VHDL is spared the random `samples`. `waves` is a
    folder and `junit` a file. `timeout` is in seconds for each program; by default it grows with the work.
    A mismatch raises nothing: see `Verification.require`.
    """
    seed = check_settings(seed, simulator := simulator.lower(), timeout)
    manifests = built_manifests(directory)
    wanted = _wanted(targets, manifests)
    notes: list[str] = []
    extras = {manifest.path: _extra(manifest, stimulus, samples, seed, notes) for manifest in manifests}
    folder, report = (None if path is None else Path(path) for path in (waves, junit))
    prepare_outputs(folder, report)
    settings = {"seed": seed, "simulator": simulator, "waves": folder, "timeout": timeout}

    def checks(job: tuple[Manifest, str]) -> list[Check]:
        manifest, language = job
        if language not in wanted:
            tool = "cc" if language == "c" else tool_for(language, simulator)
            return [Check(language, tool, "not_run", "not asked for", required=False, name=manifest.name)]
        if language == "c":
            return _check_c(manifest, extras[manifest.path], seed, timeout)
        return [_check_hdl(manifest, language, extras[manifest.path], **settings)]

    jobs = [(each, language) for each in manifests for language in dict.fromkeys(each.spec.targets)]
    done = tuple(check for found in side_by_side(checks, jobs) for check in found)
    verification = Verification(done, seed, tuple(dict.fromkeys(notes)))
    if report:
        commit(report.parent, {report.name: junit_text(verification)}, ())
    return verification
