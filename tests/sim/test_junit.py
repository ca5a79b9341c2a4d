from xml.etree import ElementTree

from eigenhw.sim.junit import junit_text
from eigenhw.sim.result import Check, Verification

PASSED = Check("verilog", "icarus", "passed", "9 samples match", 1.5, name="a")
OPTIONAL = Check("c", "neon", "not_run", "no emulator", required=False, name="a")
FAILED = Check("vhdl", "ghdl", "failed", 'got <"x"> & \x1b[0m\nsecond line', 0.25, name="b")
MISSING = Check("verilog", "icarus", "not_run", "iverilog is not installed", name="b")


def test_each_outcome_has_its_element_and_is_counted():
    root = ElementTree.fromstring(junit_text(Verification((PASSED, OPTIONAL, FAILED, MISSING), 77)))
    counts = [root.get(key) for key in ("tests", "failures", "errors", "skipped", "time")]
    assert counts == ["4", "1", "1", "1", "1.750"]
    assert [(suite.get("name"), suite.get("tests")) for suite in root] == [("a", "2"), ("b", "2")]
    assert [case[0].tag for case in root.iter("testcase")] == ["system-out", "skipped", "failure", "error"]
    failure = root.find(".//failure")
    assert failure.get("message") == 'got <"x"> & ?[0m'
    assert failure.text.endswith("second line\nreplay with --seed 77")


def test_the_exit_status_is_that_of_the_worst_check():
    def status(*checks):
        return Verification(checks, 0).exit_status

    assert status(PASSED, OPTIONAL) == 0
    assert status(PASSED, MISSING, FAILED) == 1
    assert status(PASSED, MISSING) == status(OPTIONAL) == status() == 3
