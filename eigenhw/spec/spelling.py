"""Accepts a spec as people type it: mends its TOML, and normalizes the spelling of its keys and values."""

import re
import tomllib
from collections.abc import Mapping
from typing import Any

from eigenhw.core.errors import InputError
from eigenhw.core.maxima import MAX_NUMBERS, MAX_TAPS
from eigenhw.core.wording import excerpt
from eigenhw.files.text import PLAIN_SIGNS, UNREADABLE
from eigenhw.spec.faults import Place, place_text, unknown_key
from eigenhw.spec.schema import Node, choices, items_of, keys_of, types_of

_TEXT = r"""(?P<text>"{3}(?:\\.|[^\\])*?"{3,5}|'{3}.*?'{3,5}|"(?:\\.|[^"\\\n])*"?|'[^'\n]*'?)"""
_TOKEN = re.compile(
    _TEXT
    + r"""
      | (?P<comment>\#[^\n]*|(?m:^```\w*$))
      | [“„‘](?P<curly>[^\n"“”‘’]*)[”“’]
      | (?P<truth>\b(?i:true|false)\b)
      | [^\x00-\x7f]""",
    re.VERBOSE | re.DOTALL,
)
_LEVEL_OR_TEXT = re.compile(
    r"""(?P<level>(?P<quote>["']?)\b\w{0,24}(?i:db)(?P=quote)\s*=\s*(\[[^\]]{0,200}|\+[-+\d.eE]+))|"""
    + _TEXT,
    re.DOTALL,
)
_HINTS = {
    r"=\s*\"[^\"]*\\": "a backslash in double quotes starts an escape; write paths with /",
    r"=\s*[-+]?\d+,\d": "write decimals with a point, and a list in square brackets",
    r"[=\[,]\s*[-+]?(\.\d|\d+\.(?!\d))": "a point needs a digit on each side, as in 0.5",
    r"=\s*([-+]?[\d.]+\s*[A-DF-Za-df-z]|(?!true|false)[A-Za-z])": "text and units go in double quotes",
    r"^\s*(;|//|%)": "a comment starts with #",
}
_HINTED_LENGTH = 200  # The characters of a line that are searched for a hint, which bounds the time.
_MOST_KEYS = 200  # Far more than any table has. Each unknown key costs a search for a near one.
_VERBATIM = {"name", "description", "file", "select", "partner"}  # The text of these keys is kept as written.


def _mend(token: re.Match[str]) -> str:
    """Return a token outside strings in TOML's spelling, and drop comments."""
    if token["text"]:
        return token[0]
    if token["comment"]:
        return ""
    if token["curly"] is not None:
        return f'"{token["curly"]}"'
    return token[0].lower().translate(PLAIN_SIGNS)


def _keep_plus(token: re.Match[str]) -> str:
    """Quote each level that has a plus sign. TOML would drop the sign, which a level's check must see."""
    positive = r"""(?<![\w"'])\+[\d.]+(?:[eE][-+]?\d+)?"""
    return re.sub(positive, r'"\g<0>"', token[0]) if token["level"] else token[0]


def parse_toml(text: str) -> dict[str, Any]:
    """Parse TOML, and also accept `True`, curly quotes, a Unicode minus and Markdown's code fences."""
    if text.count(",") + text.count("=") > MAX_NUMBERS:
        raise InputError(f"holds more than {MAX_NUMBERS} values; a filter has 1 to {MAX_TAPS} taps")
    try:
        return tomllib.loads(_LEVEL_OR_TEXT.sub(_keep_plus, _TOKEN.sub(_mend, text)))
    except tomllib.TOMLDecodeError as error:
        reason, _, place = str(error).rpartition(" (at ")
    except (RecursionError, ValueError):
        raise InputError("is not a spec: its lists nest too deep or its numbers are too long") from None
    lines = text.rstrip().split("\n")
    number = min(int(found[1]), len(lines)) if (found := re.match(r"line (\d+)", place)) else len(lines)
    line = lines[number - 1].strip()
    if "overwrite" in reason or "twice" in reason:
        advice = "this is given twice"
    else:
        hints = (hint for pattern, hint in _HINTS.items() if re.search(pattern, line[:_HINTED_LENGTH]))
        advice = next(hints, f"not valid TOML ({excerpt(reason.lower())})")
    raise InputError(f"line {number}: {excerpt(line)}: {advice}")


def known_as(word: str, known: list[str]) -> str | None:
    """Return the known name that the word spells. `Half-Even` and `halfEven` both spell `half_even`."""
    squashed = re.sub(r"[-_\s]", "", word.translate(PLAIN_SIGNS).lower())
    return next((name for name in known if name.replace("_", "") == squashed), None)


def _scalar(value: object, node: Node, place: Place) -> object:
    """Convert a single value to the type or the choice that its schema node expects, where it can be."""
    types = types_of(node)
    if isinstance(value, float) and value.is_integer() and "integer" in types and "number" not in types:
        return int(value)
    if not isinstance(value, str):
        return value
    if choice := known_as(value, choices(node)):
        return choice
    if place and place[-1] in _VERBATIM:
        return value
    text = value.translate(PLAIN_SIGNS).strip()
    if "boolean" in types and text.lower() in ("true", "false"):
        return text.lower() == "true"
    if text.startswith("+") and place and "db" in "".join(map(str, place[-2:])):
        return text  # The level's own check must see the sign.
    if types & {"integer", "number"} and re.fullmatch(r"[-+]?\d{1,30}(\.\d+)?([eE][-+]?\d+)?", text):
        return int(text) if text.lstrip("+-").isdecimal() else _scalar(float(text), node, place)
    return text


def respell(value: Any, node: Node, faults: list[str], place: Place = ()) -> Any:
    """Return the value as its schema `node` spells it. Unknown keys are dropped and added to `faults`."""
    if hasattr(value, "tolist"):  # It is a NumPy array or number.
        value = value.tolist()
    if isinstance(value, str) and UNREADABLE in value:
        faults.append(f"{place_text(place)} is in an unknown code page; save the file as UTF-8")
    if isinstance(value, Mapping) and (known := keys_of(node)):
        if len(value) > _MOST_KEYS:
            where = place_text(place) or "the spec"
            raise InputError(f"{where} has {len(value)} keys, far more than there are")
        table = {}
        for written, entry in value.items():
            key = known_as(str(written), list(known))
            if key is None:
                faults.append(unknown_key(place, str(written), known))
            elif key in table:
                faults.append(f"{place_text((*place, key))} is given twice, in different spellings")
            elif entry is not None:
                table[key] = respell(entry, known[key], faults, (*place, key))
        return table
    if isinstance(value, list | tuple) and (items := items_of(node)):
        return [respell(item, items, faults, (*place, index)) for index, item in enumerate(value)]
    if isinstance(value, str | float | int) and node.get("type") == "array" and choices(items_of(node)):
        return respell([value], node, faults, place)  # One choice stands for a list, as in targets = "c".
    return _scalar(value, node, place)
