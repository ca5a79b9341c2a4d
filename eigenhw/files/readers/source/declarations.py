"""Reads the declaration of an array (its name, size, type and direction), and applies it to the items."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from eigenhw.core.errors import InputError
from eigenhw.core.maxima import MAX_SAMPLE_BITS
from eigenhw.files.readers.series import Reversal, Series, Token, stated_format, stated_lengths
from eigenhw.files.readers.source.code import Code
from eigenhw.files.readers.source.literals import REAL_TYPE, container_bits, read_item

_BOUND = r"((?:[^()]|\((?:[^()]|\([^()]*\))*\))+?)"
_VHDL_RANGE = rf"\((?:\s*\w+\s+range\b)?{_BOUND}\b(to|downto)\b{_BOUND}\)"
_NO_DECLARATION = re.compile(
    r"__attribute__\s*\(\(.*?\)\)+|\b(PROGMEM|(__)?ALIGNED\(\w+\)|(public|private|protected):)"
    r"|(?m:^)[ \t]*[#`].*\n(?=\s*\S)"
)
_LONGEST_DECLARATION = 300  # In characters: a few lines. It bounds the work for each list.
_STATEMENT_END = r";(?!\s*\w+\s*\])|[{}]|[\])],|=.*[,\n]"
_CMSIS = Reversal("CMSIS-DSP keeps taps in reverse order")
_CONCATENATED = Reversal("a concatenation has its first item in the highest bits", certain=False)


@dataclass(frozen=True)
class Declaration:
    """What the declaration of an array states about it."""

    name: str = ""
    size: int | None = None
    literal_size: bool = True
    """False if a named constant gives the size, which may then be the room for a padded array."""
    element: int | None = None
    """The width of each item, as an HDL or a CMSIS type states them."""
    frac: int | None = None
    container: int | None = None
    real: bool = False
    reversal: Reversal | None = None
    """The reason to reverse the items, if they are listed without their indices."""
    falls_anywhere: bool = False
    """Whether the indices of any dimension descend, apart from the bits of an item."""
    packed: int | None = None
    """The width of a vector that holds all the items side by side."""


def _value(text: str, constants: Mapping[str, str]) -> int | None:
    """Evaluate a number or a named constant, perhaps followed by `- 1`. Return None for anything else."""
    found = re.fullmatch(r"\s*`?(\w+)\s*(-\s*1)?\s*", text)
    spelled = constants.get(found[1], found[1]).strip("()uU \t") if found else ""
    return int(spelled) - bool(found[2]) if found and re.fullmatch(r"[0-9]{1,9}", spelled) else None


def _count(left: str, right: str, constants: Mapping[str, str]) -> int | None:
    """Return the number of indices in a range, or None if an end is unknown."""
    ends = _value(left, constants), _value(right, constants)
    return None if ends[0] is None or ends[1] is None else abs(ends[0] - ends[1]) + 1


def _descending(name: str, direction: str) -> Reversal:
    return Reversal(f"{name} is indexed {direction}, so its last item is the first tap", by_index=True)


def _vhdl(head: str, code: str, constants: Mapping[str, str]) -> Declaration:
    """Read the VHDL declaration `head`, and look up its array type or subtype in the `code`."""
    found = re.search(r"(?is)(\w+)\s*:\s*([\w.]+)(.*)", head)
    if not found:
        return Declaration("".join(re.findall(r"(\w+)\s*$", head)))
    name, kind, constraint = found.groups()
    ranges, element = re.findall(f"(?i){_VHDL_RANGE}", constraint), kind
    declared = re.search(rf"(?is)\btype\s+{re.escape(kind)}\s+is\s+array\s*(\(.*?\))\s*of\s+([^;]*)", code)
    if declared:
        element = declared[2]
        own, inner = (re.findall(f"(?i){_VHDL_RANGE}", part) for part in declared.groups())
        ranges = [*(own or ranges[:1] or [("", "to", "")]), *(inner or ranges[1:])]
    elif subtype := re.search(rf"(?is)\bsubtype\s+{re.escape(kind)}\s+is\s+([^;]*)", code):
        ranges = ranges or re.findall(f"(?i){_VHDL_RANGE}", subtype[1])
    counts = [_count(left, right, constants) for left, _, right in ranges] + [None, None]
    descending = bool(ranges) and ranges[0][1].lower() == "downto"
    if re.fullmatch(r"(?i)(un)?signed|std_u?logic_vector", kind):
        return Declaration(name, reversal=_CONCATENATED if descending else None, packed=counts[0])
    reversal = _descending(name, "downto") if descending else None
    vector = bool(re.search(r"(?i)signed|vector|fixed", element))
    falls = any(way.lower() == "downto" for _, way, _ in ranges[: -1 if vector else None])
    real = bool(re.search(r"(?i)^real|fixed", element))
    bits = None if real else counts[1]
    return Declaration(name, counts[0], element=bits, real=real, reversal=reversal, falls_anywhere=falls)


def _verilog(head: str, typed: str, code: str, constants: Mapping[str, str]) -> Declaration:
    """Read the Verilog declaration `head`, after expanding any typedef of the `code` in it."""
    for base, alias, dimensions in re.findall(r"\btypedef\s+([^;]*?)(\w+)\s*((?:\[[^\];]*\]\s*)*);", code):
        if re.search(rf"\b{alias}\b", head):
            head = re.sub(rf"\b{alias}\b", base.replace("\\", ""), head) + dimensions
    found = re.search(r"(?s)((?:\[[^\]]*\]\s*)*)(\w+)\s*((?:\[[^\]]*\]\s*)*)$", head)
    if not found:
        return Declaration()
    packed, unpacked = ([part.split(":") for part in re.findall(r"\[([^\]]*)\]", found[n])] for n in (1, 3))
    counts = [
        _count(ends[0], ends[-1], constants) if len(ends) > 1 else _value(ends[0], constants)
        for ends in (*unpacked, *packed)
    ]
    name, size, ends = found[2], [*counts, None][0], [*unpacked, *packed, ["0"]][0]
    left, right = _value(ends[0], constants), _value(ends[-1], constants)
    descending = len(ends) > 1 and (left != 0 if left is None or right is None else left > right)
    descending &= left is None or right is not None
    if not unpacked and len(packed) < 2 and "'" not in typed:
        return Declaration(name, reversal=_CONCATENATED if descending or not packed else None, packed=size)
    return Declaration(
        name,
        size,
        element=counts[-1] if packed and len(counts) > 1 else 16 if "shortint" in head else None,
        container=container_bits(head),
        falls_anywhere=any(len(ends) > 1 and ends[1].strip() == "0" for ends in (*unpacked, *packed[:-1])),
        real=bool(re.search(rf"\b{REAL_TYPE}\b", head)),
        reversal=_descending(name, "downward") if descending else None,
    )


def _cmsis_order(head: str, code: str) -> Reversal | None:
    """Return a reversal if the code uses CMSIS-DSP. It is uncertain if only the library's types occur."""
    if re.search(r"arm_math\.h|filtering_functions\.h|\barm_fir\w*\s*[(\w]", code) or "cmsis" in head.lower():
        return _CMSIS
    if found := re.search(r"(?<!::)\b(q(7|15|31)|float(16|32|64))_t\b", head):
        reason = f"{found[0]} is a type of CMSIS-DSP, which keeps taps in reverse order"
        return Reversal(reason, certain=False)
    return None


def _software(head: str, typed: str, code: Code) -> Declaration:
    """Read a declaration in C, C++, Python, MATLAB, Rust or a similar language."""
    sizes = re.search(r"array\s*<[^<>]*,\s*(\w+)\s*>|;\s*(\w+)\s*\]|\w\s*\[\s*(\w+)\s*\]", head)
    size = next(filter(None, sizes.groups())) if sizes else ""
    if annotated := re.search(r"(\w+)\s*:(?!:)(?<!::)\s*[^\s:]", head):  # As in Rust and Python.
        name = annotated[1]
    elif subscripted := re.search(r"(\w+)\s*\[[^\]]*\](?!\s*[a-z_]\w*\s*$)", head):
        name = subscripted[1]
    else:
        name = "".join(re.findall(r"(\w+)[\"']?\s*$", head))
    types = re.sub(rf"\b{name}\b", "", head) + f" {typed}" * (code.language == "c")
    fraction = re.search(r"\bq(7|15|31)_t\b", head)
    return Declaration(
        name,
        _value(size, code.constants),
        literal_size=size.isdecimal(),
        element=int(fraction[1]) + 1 if fraction else None,
        frac=int(fraction[1]) if fraction else None,
        container=container_bits(f"{head} {typed}"),
        real=bool(re.search(rf"\b{REAL_TYPE}\b", types)),
        reversal=_cmsis_order(head, code.bare),
    )


def read_declaration(code: Code, offset: int, typed: str = "") -> Declaration:
    """Read the declaration that ends at `offset`. `typed` is any call or cast around its list."""
    before = _NO_DECLARATION.sub("", code.bare[max(0, offset - _LONGEST_DECLARATION) : offset]).rstrip()
    one_line = code.language in ("python", "matlab", "text")
    head = re.split(_STATEMENT_END + r"|\n" * one_line, before)[-1].strip()
    if re.fullmatch(r"Out ?\[\d+\]", head):  # This is IPython's prompt.
        return Declaration()
    if code.language == "vhdl":
        return _vhdl(head, code.bare, code.constants)
    if code.language == "verilog":
        return _verilog(head, typed, code.bare, code.constants)
    return _software(head, typed, code)


def declared_series(code: Code, tokens: Sequence[Token], declared: Declaration, comments: str) -> Series:
    """Return the items as plain numbers, with the format that they, the declaration or a comment give."""
    element = None if declared.frac else declared.element
    items = [read_item(token, code.constants, element) for token in tokens]
    sizes = {item.bits for item in items if item.bits}
    bits = declared.element or max(sizes, default=None)
    if declared.packed and (len(sizes) != 1 or declared.packed != len(items) * max(sizes)):
        raise tokens[0].fault(f"starts items that do not fill the {declared.packed} bits evenly")
    real = declared.real or any(item.real for item in items)
    container = declared.container or next((item.container for item in items if item.container), None)
    bits, frac = bits if bits and 2 <= bits <= MAX_SAMPLE_BITS else None, declared.frac
    if not real and (stated := stated_format(comments))[0]:
        if container and container < stated[0]:
            raise InputError(f"states taps of {stated[0]} bits, but holds them in {container}")
        bits, frac = stated
    if (lengths := stated_lengths(comments)) and lengths[-1] != len(items):
        raise InputError(f"states a length of {lengths[-1]} but holds {len(items)} numbers")
    series = Series(tuple(item.token for item in items), "array", name=declared.name)
    return replace(series, bits=bits, frac=frac, container=container, real=real)
