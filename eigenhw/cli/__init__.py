"""The command line, which is a thin layer over the public API."""

from eigenhw.cli.run import main

__all__ = ["main"]
