"""What holds for every command, and what only a process of its own can show."""

import json
import os
import pty
import signal
import subprocess
import sys
from contextlib import suppress
from importlib.metadata import version

import pytest
from product_cases import GIVEN, LOWPASS, saved, snapshot

PROGRAM = [sys.executable, "-m", "eigenhw"]
SLOW = LOWPASS.replace("15", "101").replace("0.3", "0.12").replace("effort = 0.1", "effort = 100")
pytestmark = pytest.mark.usefixtures("folder")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("design none.toml", "none.toml: no such file"),
        ("design .", ".: is a folder, not a file"),
        ("build a.toml -o a.toml/out", "a.toml/out: cannot be written: Not a directory"),
        ("build a.toml -o out --templates none", "none: no such folder of templates"),
        ("build a.toml", "Try `eigenhw build --help`."),
        ("verify out --seed x", "Try `eigenhw verify --help`."),
        ("make", "Try `eigenhw --help`."),
    ],
)
def test_bad_input_exits_2_with_a_message_in_both_forms(eigenhw, arguments, message):
    saved(GIVEN)
    ran = eigenhw(*arguments.split())
    assert (ran.status, ran.out, ran.err.splitlines()[-1]) == (2, "", message)
    assert json.loads(eigenhw(*arguments.split(), "--json").out) == {"error": ran.err[:-1], "exit_status": 2}


def test_help_and_version(eigenhw):
    assert eigenhw().out == eigenhw("-h").out and eigenhw().out.startswith("Usage: eigenhw")
    assert eigenhw("--version").out == f"eigenhw {version('eigenhw')}\n"


def test_help_waits_for_no_heavy_library():
    done = subprocess.run([sys.executable, "-X", "importtime", *PROGRAM[1:], "--help"], capture_output=True)
    imported = {line.split()[-1] for line in done.stderr.decode().splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "scipy", "matplotlib", "pydantic", "jinja2", "cocotb", "rich"}


def test_another_process_with_a_poor_locale_writes_the_same_bytes(eigenhw):
    spec = saved('description = "Größe"\n' + LOWPASS.replace("[limits]\nstopband_db = 40", ""))
    assert "λ1" in eigenhw("build", spec, "-o", "out").out
    poor = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "PYTHONHASHSEED": "5"}
    done = subprocess.run(
        [*PROGRAM, "build", spec, "-o", "other"], env=os.environ | poor, capture_output=True
    )
    assert (done.returncode, done.stderr) == (0, b"") and b"\x1b" not in done.stdout
    assert snapshot("other") == snapshot("out")


def read_until(terminal, wanted=None):
    seen = b""
    with suppress(OSError):  # how Linux ends a terminal's output
        while not (wanted and wanted in seen) and (more := os.read(terminal, 4096)):
            seen += more
    return seen


@pytest.mark.parametrize(
    ("arguments", "send", "stop"),
    [
        ("build slow.toml -o out", os.kill, signal.SIGTERM),
        ("explore slow.toml --lengths 5,101:109:2 --bits 12", os.killpg, signal.SIGINT),
        ("explore slow.toml --lengths 5,101:109:2 --bits 12 -j 2", os.kill, signal.SIGTERM),
    ],
)
def test_a_terminal_shows_progress_and_an_interrupt_ends_all_at_once(eigenhw, arguments, send, stop):
    eigenhw("build", saved(GIVEN), "-o", "out", "--no-report")
    saved(SLOW, "slow.toml")
    before, (ours, theirs) = snapshot(), pty.openpty()
    process = subprocess.Popen(
        [*PROGRAM, *arguments.split()],
        stderr=theirs,
        env=os.environ | {"TERM": "xterm"},
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    )
    os.close(theirs)
    try:
        assert "━".encode() in read_until(ours, b"Exploring" if "explore" in arguments else b"0:00:01")
        send(process.pid, stop)
        rest = read_until(ours)  # until the workers have gone too
        assert process.wait() == 130
    finally:
        os.close(ours)
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
    assert rest.endswith(b"interrupted\r\n") and b"Traceback" not in rest
    assert snapshot() == before
