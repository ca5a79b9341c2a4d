"""Small pieces of messages."""

import json
from collections.abc import Iterable, Mapping
from difflib import get_close_matches

_LARGEST_NORMALIZED = 100  # Sample rates such as 1, 2 or 2π lie below this, and real ones in hertz above.


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def either(words: Iterable[str], last: str = "or") -> str:
    """`a, b or c`."""
    *others, final = dict.fromkeys(words)
    return f"{', '.join(others)} {last} {final}" if others else final


def excerpt(text: str, room: int = 60) -> str:
    """Text from a user's file, made fit for one line of a message."""
    shown = "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text[: room + 1])
    return shown if len(shown) <= room else shown[: room - 3] + "..."


def value_text(value: object) -> str:
    """A value as TOML writes it, cut short."""
    if isinstance(value, Mapping):
        return "{...}"
    if isinstance(value, int) and abs(value) > 10**30:
        return "a huge number"
    if isinstance(value, str | bool | list):
        return excerpt(json.dumps(value, ensure_ascii=False, default=str))
    return excerpt(str(value))


def closest(word: str, known: Iterable[str], cutoff: float = 0.65) -> str | None:
    """The known word that is spelled most like `word`, if any is near enough."""
    return next(iter(get_close_matches(word[:80].lower(), list(known), 1, cutoff)), None)


def frequency_text(frequency: float, sample_rate: float) -> str:
    """Format a frequency in hertz with an SI prefix, or as a bare number if it is plainly normalized."""
    if max(frequency, sample_rate) < _LARGEST_NORMALIZED:
        return f"{frequency:.6g}"
    for prefix, size in (("G", 1e9), ("M", 1e6), ("k", 1e3)):
        if frequency >= size:
            return f"{frequency / size:.6g} {prefix}Hz"
    return f"{frequency:.6g} Hz"
