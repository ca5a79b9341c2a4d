"""A verification as JUnit XML, which CI services show test by test."""

import re
from itertools import groupby
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from eigenhw.files.folder import NOTICE
from eigenhw.sim.result import Check, Verification

_NOT_XML = re.compile("[^\t\n\x20-\ud7ff\ue000-\ufffd]")
_COUNTERS = {"failure": "failures", "error": "errors", "skipped": "skipped"}


def _outcome(check: Check) -> str | None:
    """Return the JUnit element of a check that did not pass. A missing tool is an error: skips look green."""
    return {"failed": "failure", "not_run": "error" if check.required else "skipped"}.get(check.status)


def _totals(checks: list[Check]) -> dict[str, str]:
    outcomes = [_outcome(check) for check in checks]
    counts = {key: str(outcomes.count(outcome)) for outcome, key in _COUNTERS.items()}
    return {"tests": str(len(checks)), **counts, "time": f"{sum(check.seconds for check in checks):.3f}"}


def _add_case(suite: Element, check: Check, seed: int) -> None:
    name, detail = f"{check.target} ({check.tool})", _NOT_XML.sub("?", check.detail)
    case = SubElement(suite, "testcase", classname=check.name, name=name, time=f"{check.seconds:.3f}")
    if outcome := _outcome(check):
        replay = f"\nreplay with --seed {seed}" * (outcome == "failure")
        SubElement(case, outcome, message=detail.partition("\n")[0]).text = detail + replay
    else:
        SubElement(case, "system-out").text = detail


def junit_text(verification: Verification, title: str = "eigenhw verify") -> str:
    """Return the XML, with a suite for each filter and a case for each check."""
    root = Element("testsuites", _totals(list(verification.checks)), name=title)
    for name, group in groupby(verification.checks, key=lambda check: check.name):
        checks = list(group)
        suite = SubElement(root, "testsuite", {"name": name, **_totals(checks)})
        SubElement(SubElement(suite, "properties"), "property", name="seed", value=str(verification.seed))
        for check in checks:
            _add_case(suite, check, verification.seed)
    indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n<!-- {NOTICE} -->\n{tostring(root, "unicode")}\n'
