"""Reads one item of an array in source code: a C, Python, Verilog or VHDL literal, inside any casts."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from eigenhw.files.readers.numbers import DECIMAL, PREFIXED, is_literal, twos_complement, written_bits
from eigenhw.files.readers.series import Token

REAL_TYPE = r"(?:(?:long )?double|float(?:\d\d(?:_t)?|_)?|single|(?:short)?real(?:\d\d)?(?:_T)?|f32|f64)"
_WHOLE_TYPE = (
    r"(?:(?:(?:un)?signed ?)?(?:short|long|int|char)?(?: int)?"
    r"|u?int(?:8|16|32|64)(?:_t)?|q(?:7|15|31)_t|[isu](?:8|16|32))"
)
_SCOPE = r"(?:(?:np|numpy)\.|std::)?"
_TYPE = rf"{_SCOPE}(?P<type>{REAL_TYPE}|{_WHOLE_TYPE}|\w+_t)"
_CASTS = [
    re.compile(pattern, re.IGNORECASE | re.DOTALL)
    for pattern in (
        rf"\(\s*(?:const\s+)?{_TYPE}\s*\)\s*(?P<inner>.+)",
        rf"static_cast\s*<\s*{_TYPE}\s*>\s*\((?P<inner>.+)\)",
        rf"{_TYPE}\s*[({{](?P<inner>[^,]+)[)}}]",  # A C++ or Python conversion, or plain brackets.
        r"(?P<type>(?:to_)?std_?u?logic_?vector|\$?signed|\w+')\s*\((?P<inner>.+)\)",
    )
]
_SIZED = re.compile(
    r"(?is)(?:to_signed|conv_signed|conv_std_logic_vector)\s*\((?P<inner>[^,]+),\s*(?P<size>[\w']+)\s*\)"
    r"|(?P<cast>\d{1,3})'\((?P<cast_inner>.+)\)"
)
_SFIXED = re.compile(r"(?is)to_sfixed\s*\(([^,]+),[^()]+\)")
_VERILOG = re.compile(r"(?i)(\d{1,3})?\s*'(s?)([bodh])\s*([0-9a-f_]{1,200})")
_VHDL = re.compile(r'(?i)(\d{1,3})?([su]?)([bodx]?)"([0-9a-f_]{1,200})"')
_BASED = re.compile(r"(?i)(2|8|10|16)#([0-9a-f_]{1,40})#")
_DEEPEST = 8  # The most nested casts and constants. It stops constants that refer to each other.
_RADIXES = {"b": 2, "": 2, "o": 8, "d": 10, "h": 16, "x": 16}


@dataclass(frozen=True)
class Item:
    """An item as a plain number, with what its spelling says about its type."""

    token: Token
    bits: int | None = None
    """The size of an HDL literal."""
    container: int | None = None
    """The width of the type that the item is cast to."""
    real: bool = False


def container_bits(text: str) -> int | None:
    """Return the width of the integer type that a declaration or a cast names, if it names one."""
    found = re.search(
        r"(?i)\b(?:u?int|[isu])(8|16|32)(?:_t)?\b|\bq(7|15|31)_t\b|\b(?:short|shortint)\b", text
    )
    return found and (int(found[1]) if found[1] else int(found[2] or 15) + 1)


def _unsigned(token: Token, digits: str, radix: int) -> int:
    try:
        return int(digits.replace("_", ""), radix)
    except ValueError:
        raise token.fault(f"is not a word in radix {radix}") from None


def _word(token: Token, digits: str, radix: int, size: int | None, signed: bool, element: int | None) -> Item:
    """Read an HDL bit pattern of `size` bits. An unsigned one is zero-extended to the `element` width."""
    word = _unsigned(token, digits, radix)
    bits = element if element and (not size or size > element or not signed) else size
    if size and word >> size:
        raise token.fault(f"does not fit {size} bits")
    if radix == 10 and not signed:  # Whether 8'd200 means -56 is decided later, as for any decimal.
        return Item(Token(str(word), token.line), bits, container=bits)
    if not bits:
        raise token.fault("states no width, so its sign is unknown; give it a size")
    return Item(Token(str(twos_complement(token, word, size or bits, bits)), token.line), element or bits)


def _negated(item: Item) -> Item:
    text = item.token.text
    if PREFIXED.fullmatch(text):
        text = str(int(text, 0))
    elif item.bits and text == str(-(1 << item.bits - 1)):  # In 16 bits, -(-32768) is -32768.
        return item
    negated = text[1:] if text.startswith("-") else "-" + text.lstrip("+")
    return replace(item, token=Token(negated, item.token.line))


def _plain(text: str) -> str:
    """Return a literal without its digit separators and type suffix. Other text is returned unchanged."""
    bare = re.sub(r"(?<=[0-9a-fA-F])['_](?=[0-9a-fA-F])", "", text)
    if hexadecimal := re.fullmatch(r"(?i)(0x[0-9a-f]*\.?[0-9a-f]*p[-+]?\d{1,3})[fl]?", bare):
        try:
            return repr(float.fromhex(hexadecimal[1]))
        except (ValueError, OverflowError):
            return text
    letters = "[ul]+" if "x" in bare.lower() else r"[ulf]+|d|f(?:32|64)"
    bare = re.sub(rf"(?i)(?<=[\d.a-f])_?(?:{letters}|[iu](?:8|16|32|64))$", "", bare)
    return bare if is_literal(bare) else text


def read_item(token: Token, constants: Mapping[str, str], element: int | None = None, depth: int = 0) -> Item:
    """Reduce an item to a plain number, or leave it as it is if it is not understood.

    `element` is the declared width of an HDL array's items, and `depth` counts the enclosing casts.
    """
    text = token.text.strip()
    if DECIMAL.fullmatch(text) or depth > _DEEPEST:
        return Item(Token(text, token.line))

    def inner(part: str) -> Item:
        item = read_item(Token(part, token.line), constants, element, depth + 1)
        if not is_literal(item.token.text):
            raise token.fault("is not a real number")
        return item

    if text.lstrip("`") in constants:
        return inner(constants[text.lstrip("`")])
    if text[:1] in ("-", "+") and text[1:2] not in "-+":
        return _negated(inner(text[1:])) if text[0] == "-" else inner(text[1:])
    if found := _VERILOG.fullmatch(text):
        size = int(found[1]) if found[1] else None
        return _word(token, found[4], _RADIXES[found[3].lower()], size, bool(found[2]), element)
    if found := _VHDL.fullmatch(text):
        radix = _RADIXES[found[3].lower()]
        size = written_bits(found[4].replace("_", ""), radix)
        stated = int(found[1]) if found[1] else element
        size = stated or size if radix == 10 else size
        return _word(token, found[4], radix, size, found[2].lower() == "s" or not stated, stated)
    if found := _BASED.fullmatch(text):
        return Item(Token(str(_unsigned(token, found[2], int(found[1]))), token.line))
    if found := _SIZED.fullmatch(text):
        spelled = found["cast"] or constants.get(found["size"], found["size"]).strip()
        bits = int(spelled) if re.fullmatch(r"[1-9]\d{0,2}", spelled) else None
        return replace(inner(found["inner"] or found["cast_inner"]), bits=bits, container=bits)
    if found := _SFIXED.fullmatch(text):
        return replace(inner(found[1]), real=True)
    for cast in _CASTS:
        if found := cast.fullmatch(text):
            item, kind = inner(found["inner"]), found["type"]
            if re.fullmatch(REAL_TYPE, kind, re.IGNORECASE):
                return replace(item, real=True)
            whole, number = kind and re.fullmatch(_WHOLE_TYPE, kind, re.IGNORECASE), item.token.text
            if whole and DECIMAL.fullmatch(number) and not re.fullmatch(r"[-+]?\d+\.?0*", number):
                raise token.fault("is cut to a whole number; write the taps out in full")
            return replace(item, container=container_bits(kind) or item.container)
    return Item(Token(_plain(text), token.line))
