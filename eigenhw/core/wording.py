"""Helpers that put numbers, lists and user input into messages."""

import json
from collections.abc import Iterable, Mapping
from difflib import get_close_matches

_LARGEST_NORMALIZED = 100  # Sample rates such as 1, 2 or 2π lie below this, and real ones in hertz above.
_EXCERPT_CHARS = 60  # This leaves room for the rest of a message on one line.
_HUGE = 10**30  # Longer integers are unreadable, and Python refuses to print very long ones.
_SIMILAR = 0.65  # At this difflib ratio, about a third of a word's letters may be wrong.
_COMPARED_CHARS = 80  # No known word is longer, and difflib takes quadratic time.


def counted(number: int, noun: str) -> str:
    """Return a count with its noun, such as "1 tap" or "3 taps"."""
    return f"{number} {noun}{'s' * (number != 1)}"


def either(words: Iterable[str], last: str = "or") -> str:
    """Join the distinct words into a list such as "a, b or c"."""
    *others, final = dict.fromkeys(words)
    return f"{', '.join(others)} {last} {final}" if others else final


def excerpt(text: str, room: int = _EXCERPT_CHARS) -> str:
    """Shorten and escape text from a user's file so that it fits in one line of a message."""
    shown = "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text[: room + 1])
    return shown if len(shown) <= room else shown[: room - 3] + "..."


def value_text(value: object) -> str:
    """Return a value as TOML would write it, shortened for a message."""
    if isinstance(value, Mapping):
        return "{...}"
    if isinstance(value, int) and abs(value) > _HUGE:
        return "a huge number"
    if isinstance(value, str | bool | list):
        return excerpt(json.dumps(value, ensure_ascii=False, default=str))
    return excerpt(str(value))


def closest(word: str, known: Iterable[str], cutoff: float = _SIMILAR) -> str | None:
    """Return the known word that is spelled most like `word`, or None if none is similar enough."""
    return next(iter(get_close_matches(word[:_COMPARED_CHARS].lower(), list(known), 1, cutoff)), None)


def frequency_text(frequency: float, sample_rate: float) -> str:
    """Format a frequency in hertz with an SI prefix, or as a bare number if it is plainly normalized."""
    if max(frequency, sample_rate) < _LARGEST_NORMALIZED:
        return f"{frequency:.6g}"
    for prefix, size in (("G", 1e9), ("M", 1e6), ("k", 1e3)):
        if frequency >= size:
            return f"{frequency / size:.6g} {prefix}Hz"
    return f"{frequency:.6g} Hz"
