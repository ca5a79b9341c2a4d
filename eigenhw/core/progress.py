"""The callback through which long searches report their progress."""

from collections.abc import Callable

Progress = Callable[[str, float], None]
"""A function that is called with the current task and the fraction of it that is finished."""


def silent(task: str, done: float) -> None:
    """Ignore a progress report."""
