"""The proof of a build folder's Verilog files, as they lie on disk."""

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from eigenhw.core.errors import InputError, MissingToolError
from eigenhw.files.folder import NOTICE, commit, is_generated, present
from eigenhw.result.manifest import Manifest
from eigenhw.sim.formal.claims import Prover
from eigenhw.sim.formal.result import Claim, Proof
from eigenhw.sim.formal.simulation.counterexample import Counterexample
from eigenhw.sim.hdl.cases import Cases
from eigenhw.sim.hdl.run import built_design, simulate
from eigenhw.sim.hdl.suite import Suite
from eigenhw.sim.junit import junit_text
from eigenhw.sim.result import Check, Verification
from eigenhw.sim.verify import built_manifests, check_settings, prepare_outputs

_SECONDS = 600  # The default time limit for each filter. Only long filters and long chains need more.
_SIMULATOR = "icarus"  # It replays the counterexamples, since it starts fastest.
_OTHER_LANGUAGES = {"vhdl": "the VHDL", "c": "the C"}


def prove(
    directory: str | os.PathLike[str],
    *,
    seed: int | None = None,
    junit: str | os.PathLike[str] | None = None,
    timeout: float | None = None,
) -> Proof:
    """Prove the sum, the rounding and the handshake of every filter in a folder, or that of one manifest.

    `seed` chooses the stalls where not every pattern can be searched. `junit` is a file, and `timeout` is in
    seconds for each filter. A counterexample is written beside the manifest. Yosys is needed. A claim that
    is refuted or open raises nothing: see `Proof.require`.
    """
    seed = check_settings(seed, _SIMULATOR, timeout)
    manifests = built_manifests(directory)
    provable = [manifest for manifest in manifests if "verilog" in manifest.spec.targets]
    if not provable:
        raise InputError(
            f'{directory}: has no Verilog, which is all that is proved; add "verilog" to targets'
        )
    report = None if junit is None else Path(junit)
    prepare_outputs(None, report)
    claims = (claim for manifest in provable for claim in _claims(manifest, seed, timeout or _SECONDS))
    proof = Proof(tuple(claims), seed, tuple(dict.fromkeys(_notes(manifests))))
    if report:
        checks = Verification(tuple(map(_as_check, proof.claims)), seed)
        commit(report.parent, {report.name: junit_text(checks, "eigenhw prove")}, ())
    return proof


def _notes(manifests: list[Manifest]) -> Iterator[str]:
    """Yield a note on each part of the build that is not proved."""
    for manifest in manifests:
        if "verilog" not in manifest.spec.targets:
            yield f"{manifest.name} has no Verilog, so nothing is proved of it"
        elif others := [name for key, name in _OTHER_LANGUAGES.items() if key in manifest.spec.targets]:
            yield f"{' and '.join(others)} {'are' if others[1:] else 'is'} only simulated, by verify"


def _as_check(claim: Claim) -> Check:
    """Convert a claim for the JUnit report. An open claim fails, since CI services show a skip as green."""
    proved, detail = claim.status == "proved", f"{claim.status}: {claim.detail}"
    return Check(
        claim.topic, "verilog", "passed" if proved else "failed", detail, claim.seconds, name=claim.name
    )


def _claims(manifest: Manifest, seed: int, timeout: float) -> list[Claim]:
    """Return the three claims about one filter, with any counterexample saved and replayed."""
    source, device = built_design(manifest, "verilog")
    prover = Prover(source, manifest.chain, device, seed, timeout)
    claims = prover.run()
    for index, claim in enumerate(claims):
        if claim.status == "refuted" and (found := prover.counterexample):
            detail = f"{claim.detail}; {_replay(manifest, found, seed)}"
            claims[index] = replace(claim, detail=detail, counterexample=_write(manifest, found))
    return claims


def _write(manifest: Manifest, found: Counterexample) -> Path | None:
    """Save a counterexample beside the manifest. Return its path, or None if the folder is not writable."""
    path = manifest.path.with_name(f"{manifest.name}.counterexample.txt")
    while present(path) and not is_generated(path):
        path = path.with_stem(f"{path.stem}_")
    rows = (" ".join(map(str, frame)) for frame in found.frames.tolist())
    try:
        commit(path.parent, {path.name: "\n".join([f"# {NOTICE}: {found.fault}", *rows, ""])}, ())
    except InputError:
        return None
    return path


def _replay(manifest: Manifest, found: Counterexample, seed: int) -> str:
    """Run the bench of `verify` on a counterexample, and return the outcome in words."""
    source, device = built_design(manifest, "verilog")
    cases = list(Cases(device, manifest.chain, seed).given("the counterexample", found.frames))
    try:
        verdict = simulate(source, Suite(device, cases, seed), _SIMULATOR)
    except MissingToolError:
        return "not replayed, since Icarus is not installed"
    if verdict.fault:
        return "Icarus confirms it"
    return "the samples alone do not show it: it also needs certain stalls, sidebands or a power-up state"
