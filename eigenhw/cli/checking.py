"""`eigenhw verify`, `prove` and `synth`, which run tools on a build folder and print a table of results."""

from dataclasses import asdict
from pathlib import Path
from shlex import quote
from textwrap import wrap
from typing import Any

import eigenhw  # The package loads its functions lazily, so this import is quick.
from eigenhw.cli.output import Outcome, bad, good, table
from eigenhw.cli.progress import progress_display

_DETAIL_COLUMNS = 72  # With the name, topic and status of a claim, a row then fits about 110 columns.
_HEADINGS = {
    "name": "filter",
    "family": "family",
    "device": "device",
    "logic_cells": "cells",
    "luts": "LUTs",
    "flip_flops": "flip-flops",
    "dsp_blocks": "DSP",
    "ram_blocks": "RAM",
    "clock_mhz": "MHz",
}


def _status(check: "eigenhw.Check") -> str:
    if check.status == "not_run":
        return bad("NOT RUN") if check.required else "not run"
    return good("passed") if check.status == "passed" else bad("FAILED")


def run_verify(directory: Path, **options: Any) -> Outcome:
    """Verify a build, with a row for each language and tool."""
    with progress_display("Verifying"):
        verification = eigenhw.verify(directory, **options)
    checks, seed = verification.checks, verification.seed
    rows, faults = [], []
    for check in checks:
        wrong = check in verification.faults
        rows.append([check.name, check.target, check.tool, _status(check), "" if wrong else check.detail])
        if wrong:
            faults.append(f"{check.name}, {check.target} ({check.tool}): {check.detail}")
    if any(check.status == "failed" for check in checks):
        faults.append(f"replay this run with --seed {seed}")
    verdict = good("Verified") if verification.passed else bad("Not verified")
    footnotes = [f"note: {note}" for note in verification.notes]
    footnotes += [f"Waveform: {check.waves}" for check in checks if check.waves]
    lines = [f"{verdict} against the bit-true model, with seed {seed}:", *table(rows, "<<<<<"), *footnotes]
    record = {"passed": verification.passed, "seed": seed, "checks": [asdict(check) for check in checks]}
    return Outcome(lines, record | {"notes": verification.notes}, faults, verification.exit_status)


def run_prove(directory: Path, **options: Any) -> Outcome:
    """Prove a build's Verilog, with a row for each claim."""
    with progress_display("Proving"):
        proof = eigenhw.prove(directory, **options)
    rows, faults = [], []
    for claim in proof.claims:
        proved = claim.status == "proved"
        first, *rest = wrap(claim.detail, _DETAIL_COLUMNS) if proved else [""]
        status = good(claim.status) if proved else bad(claim.status.upper())
        rows.append([claim.name, claim.topic, status, first])
        rows += [["", "", "", line] for line in rest]
        if not proved:
            faults.append(f"{claim.name}, {claim.topic}: {claim.detail}")
        if path := claim.counterexample:
            manifest = quote(str(path.with_name(f"{claim.name}.json")))
            faults.append(f"replay it with: eigenhw verify {manifest} --stimulus {quote(str(path))}")
    verdict = good("Proved") if proof.proved else bad("Not proved")
    notes = [f"note: {note}" for note in proof.notes]
    claims = [asdict(claim) for claim in proof.claims]
    lines = [f"{verdict} of the Verilog, with seed {proof.seed}:", *table(rows, "<<<<"), *notes]
    record = {"proved": proof.proved, "proof_seed": proof.seed, "claims": claims, "proof_notes": proof.notes}
    return Outcome(lines, record, faults, proof.exit_status)


def run_synth(directory: Path, **options: Any) -> Outcome:
    """Synthesize a build, with a row for each filter and FPGA family."""
    with progress_display("Synthesizing") as progress:
        results = [asdict(result) for result in eigenhw.synthesize(directory, progress=progress, **options)]
    rows = [["-" if result[key] is None else str(result[key]) for key in _HEADINGS] for result in results]
    notes = [f"{each['name']} on {each['family']}: {each['note']}" for each in results if each["note"]]
    return Outcome([*table([list(_HEADINGS.values()), *rows], "<<<>>>>>>"), *notes], {"results": results})
