"""Runs a command, and turns whatever stops it into a message and an exit status."""

import io
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import typer

from eigenhw.cli.commands import app
from eigenhw.cli.output import print_json
from eigenhw.core.errors import INTERRUPTED, EigenhwError, InputError


@contextmanager
def _termination_interrupts() -> Iterator[None]:
    """Treat SIGTERM like Ctrl-C within the block, so that a CI job's timeout also cleans up."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _attempt(arguments: list[str]) -> tuple[int, str | None]:
    """Run the command. Return its exit status, and a message if it was cut short."""
    try:
        with _termination_interrupts():
            status = app(arguments or ["--help"], prog_name="eigenhw", standalone_mode=False) or 0
    except EigenhwError as error:
        return error.exit_status, str(error)
    except typer.TyperException as error:
        command = context.command_path if (context := getattr(error, "ctx", None)) else "eigenhw"
        return InputError.exit_status, f"{error.format_message()}\nTry `{command} --help`."
    except OSError as error:
        return InputError.exit_status, f"{error.filename or 'eigenhw'}: {error.strerror or error}"
    return status, "interrupted" if status == INTERRUPTED else None


def main(argv: Sequence[str] | None = None) -> int:
    """Run `eigenhw` with these arguments, or the program's, and return the exit status."""
    arguments = list(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # Not every console can print a λ.
    status, message = _attempt(arguments)
    if message is not None:
        typer.echo(message, err=True)
        if "--json" in arguments:
            print_json({"error": message, "exit_status": status})
    return status
