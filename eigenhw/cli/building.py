"""`eigenhw build`: writes the folder, or checks it."""

from collections.abc import Iterator

from eigenhw.cli.checking import run_prove, run_verify
from eigenhw.cli.designing import Search, design_outcome
from eigenhw.cli.output import Outcome, good
from eigenhw.flow.build import Build

_DIFFERENCES = {
    "missing": "is missing",
    "changed": "differs from what the spec gives",
    "stale": "is left from a build with other targets or options",
}


def _origin(build: Build) -> list[str]:
    """Say where the taps come from, if the folder already had a manifest."""
    path = build.manifest_path
    if build.locked:
        return [f"The taps are locked by {path}; --redesign designs them afresh."]
    return [f"The taps are designed afresh, not taken from {path}."] if path.exists() else []


def _write(build: Build, force: bool, report: bool) -> Outcome:
    paths = build.write(force=force, report=report)
    wrote = f"Wrote into {build.directory}: {' '.join(path.name for path in paths)}"
    copies = [
        f"{build.directory / name} is not known to be as eigenhw wrote it; your version is kept as {copy}."
        for name, copy in build.kept.items()
    ]
    record = {"files": [str(path) for path in paths], "kept": build.kept}
    outcome = Outcome([wrote, *copies] if paths else [], record)
    if not build.has_code:
        kept = "" if paths else f", and {build.directory} is as it was"
        outcome.faults.append(f"no HDL or C was written{kept}; --write-anyway writes it")
    return outcome


def _check(build: Build) -> Outcome:
    differences = build.differences()
    if not differences:
        return Outcome([f"{build.directory} is {good('up to date')}."], {"differences": {}})
    faults = [f"{build.directory / name}: {_DIFFERENCES[how]}" for name, how in differences.items()]
    advice = ["the same command without --check brings the folder up to date"] * build.has_code
    return Outcome([], {"differences": differences}, [*faults, *advice], exit_status=1)


def run_build(
    build: Build, search: Search, *, check: bool, verify: bool, prove: bool, force: bool, report: bool
) -> Iterator[Outcome]:
    """Write or check the folder, then verify and prove it if asked, and yield the outcome of each step."""
    origin = _origin(build)
    done = _check(build) if check else _write(build, force, report)
    yield search.rest_of(design_outcome(build.design, build.datapath))
    yield Outcome(origin, {"locked": build.locked})
    yield done
    if verify and build.has_code and not done.exit_status:
        verified = run_verify(build.manifest_path)
        del verified.record["notes"]  # They would replace the design's notes.
        yield verified
    if prove and build.has_code and not done.exit_status:
        yield run_prove(build.manifest_path)
