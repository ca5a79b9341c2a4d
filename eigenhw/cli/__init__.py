"""Thin commands over the public API."""

from eigenhw.cli.run import main

__all__ = ["main"]
