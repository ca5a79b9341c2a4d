"""One item of an array in source code: a literal of C, Python, Verilog or VHDL, under its casts."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from eigenhw.files.readers.numbers import DECIMAL, PREFIXED, twos_complement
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
        rf"{_TYPE}\s*[({{](?P<inner>[^,]+)[)}}]",  # a conversion in C++ or Python; or mere brackets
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
_RADIXES = {"b": 2, "": 2, "o": 8, "d": 10, "h": 16, "x": 16}


@dataclass(frozen=True)
class Item:
    """An item as a plain number, with what its spelling says."""

    token: Token
    bits: int | None = None
    """The size of an HDL literal."""
    container: int | None = None
    """The bits of the type that it is cast to."""
    real: bool = False


def container_bits(text: str) -> int | None:
    """The width of the integer type that a declaration or a cast names."""
    found = re.search(
        r"(?i)\b(?:u?int|[isu])(8|16|32)(?:_t)?\b|\bq(7|15|31)_t\b|\b(?:short|shortint)\b", text
    )
    return found and (int(found[1]) if found[1] else int(found[2] or 15) + 1)


def _word(token: Token, digits: str, radix: int, size: int | None, signed: bool, element: int | None) -> Item:
    """A bit pattern. One that is unsigned and narrower than the array's elements is extended with zeros."""
    try:
        word = int(digits.replace("_", ""), radix)
    except ValueError:
        raise token.fault(f"is not a word in radix {radix}") from None
    bits = element if element and (not size or size > element or not signed) else size
    if size and word >> size:
        raise token.fault(f"does not fit {size} bits")
    if radix == 10 and not signed:  # whether 8'd200 means -56 is settled as for any decimal
        return Item(Token(str(word), token.line), bits, container=bits)
    if not bits:
        raise token.fault("states no width, so its sign is unknown; give it a size")
    return Item(Token(str(twos_complement(token, word, size or bits, bits)), token.line), element or bits)


def _negated(item: Item) -> Item:
    text = item.token.text
    if PREFIXED.fullmatch(text):
        text = str(int(text, 0))
    elif item.bits and text == str(-(1 << item.bits - 1)):  # -16'sd32768 is itself
        return item
    negated = text[1:] if text.startswith("-") else "-" + text.lstrip("+")
    return replace(item, token=Token(negated, item.token.line))


def _plain(text: str) -> str:
    """Without digit separators, and the letters that give a literal its type."""
    bare = re.sub(r"(?<=[0-9a-fA-F])['_](?=[0-9a-fA-F])", "", text)
    if hexadecimal := re.fullmatch(r"(?i)(0x[0-9a-f]*\.?[0-9a-f]*p[-+]?\d{1,3})[fl]?", bare):
        try:
            return repr(float.fromhex(hexadecimal[1]))
        except (ValueError, OverflowError):
            return text
    letters = "[ul]+" if "x" in bare.lower() else r"[ulf]+|d|f(?:32|64)"
    bare = re.sub(rf"(?i)(?<=[\d.a-f])_?(?:{letters}|[iu](?:8|16|32|64))$", "", bare)
    return bare if DECIMAL.fullmatch(bare) or PREFIXED.fullmatch(bare) else text


def read_item(token: Token, constants: Mapping[str, str], element: int | None = None, depth: int = 0) -> Item:
    """`element` is the declared width of an HDL array's items. What is not understood is left as it is."""
    text = token.text.strip()
    if DECIMAL.fullmatch(text) or depth > 8:
        return Item(Token(text, token.line))

    def inner(part: str) -> Item:
        item = read_item(Token(part, token.line), constants, element, depth + 1)
        if not (DECIMAL.fullmatch(item.token.text) or PREFIXED.fullmatch(item.token.text)):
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
        size = len(found[4].replace("_", "")) * (radix.bit_length() - 1)
        stated = int(found[1]) if found[1] else element
        size = stated or size if radix == 10 else size
        return _word(token, found[4], radix, size, found[2].lower() == "s" or not stated, stated)
    if found := _BASED.fullmatch(text):
        return replace(_word(token, found[2], int(found[1]), 200, False, None), bits=None, container=None)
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
            whole = kind and re.fullmatch(_WHOLE_TYPE, kind, re.IGNORECASE)
            if (
                whole
                and DECIMAL.fullmatch(item.token.text)
                and not re.fullmatch(r"[-+]?\d+\.?0*", item.token.text)
            ):
                raise token.fault("is cut to a whole number; write the taps out in full")
            return replace(item, container=container_bits(kind) or item.container)
    return Item(Token(_plain(text), token.line))
