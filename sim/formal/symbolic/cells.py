"""Evaluates combinational cells on symbolic operands.

Unknown bits spread at least as far as X does in a simulator, and as far as any real values could.
"""

from itertools import accumulate as running_sums
from itertools import groupby, pairwise

from eigenhw.sim.formal.symbolic.terms import (
    Atom,
    Form,
    Slice,
    Word,
    accumulate,
    atom,
    compute,
    forgotten,
    form,
    is_defined,
    is_known,
    unknown,
)
from eigenhw.sim.formal.symbolic.words import cut, form_of, joined, simplified, slices_of, word_of, wrapped

Table = tuple[int | None, ...]


def evaluate(
    kind: str, table: Table, operands: tuple[Word, ...], widths: tuple[int, ...], width: int
) -> Word:
    """Return the output of a cell. A linear operation gives a form, and any other gives a new atom."""
    values = tuple(word for word in operands if isinstance(word, int))
    if len(values) == len(operands):
        result = compute(kind, table, values, width)
        return unknown(width) if result is None else result
    a, b = operands[0], operands[-1]
    if kind in ("and", "or", "xor"):
        return _bitwise(kind, a, b, width)
    if kind == "mux" and (isinstance(a, int) or operands[1] == b):
        return operands[1] if a == 0 else b
    if not all(map(is_defined, operands)):
        return unknown(width)
    if not all(map(is_known, operands)):
        return (
            0 if kind == "mul" and values == (0,) else unknown(width) if kind == "rom" else forgotten(width)
        )
    if kind in ("add", "sub"):
        return _sum(width, (1, form_of(a, width)), (1 if kind == "add" else -1, form_of(b, width)))
    if kind == "mul" and values:
        return _sum(width, (values[0], form_of(b if isinstance(a, int) else a, width)))
    if kind == "mux" and len(values) == 2:
        return _sum(
            width,
            (values[1] - values[0], form_of(joined([*cut(a, 0, 1), (0, 0, width)]), width + 1)),
            constant=values[0],
        )
    if kind == "rom":
        table = _reachable(table, a, widths[0])
        if not table:
            return unknown(width)
    return _opaque(kind, table, operands, widths, width)


def _sum(width: int, *parts: tuple[int, Form], constant: int = 0) -> Word:
    terms: dict[Atom, int] = {}
    for factor, part in parts:
        accumulate(terms, part.terms, factor)
        constant += factor * part.constant
    return word_of(simplified(wrapped(terms, constant, width), width), width)


def _opaque(kind: str, table: Table, operands: tuple[Word, ...], widths: tuple[int, ...], width: int) -> Word:
    """Return a nonlinear operation as an atom, unless it proves to be linear on these operands."""
    made = atom("operation", (kind, table, *zip(operands, widths, strict=True)), 0, (1 << width) - 1)
    return word_of(simplified(form({made: 1}), width), width)


def _reachable(table: Table, address: Word, width: int) -> Table:
    """Return a ROM's table with None where the address cannot point, or () if it can read an X."""
    known = address_bits = place = 0
    for source, _, count in slices_of(address, width):
        if isinstance(source, int):
            known, address_bits = known | (1 << count) - 1 << place, address_bits | source << place
        place += count
    if address_bits | (1 << width) - 1 & ~known >= len(table):
        return ()
    if any(word is None for index, word in enumerate(table) if index & known == address_bits):
        return ()
    return tuple(word if index & known == address_bits else None for index, word in enumerate(table))


def _boundaries(word: Word, width: int) -> list[int]:
    """Return the bit positions at which a slice, or a run of equal constant bits, ends."""
    counts: list[int] = []
    for source, _, count in slices_of(word, width):
        runs = groupby(f"{source:0{count}b}"[::-1]) if isinstance(source, int) else None
        counts += [len(list(run)) for _, run in runs] if runs else [count]
    return list(running_sums(counts))


def _bitwise(kind: str, first: Word, second: Word, width: int) -> Word:
    """Evaluate AND, OR or XOR piece by piece, so that a constant mask selects slices."""
    parts: list[Slice] = []
    for low, end in pairwise(sorted({0, *_boundaries(first, width), *_boundaries(second, width)})):
        count = end - low
        a, b = (joined(cut(word, low, count)) for word in (first, second))
        a, b = (a, b) if isinstance(b, int) else (b, a)
        parts += slices_of(_uniform(kind, a, b, count), count)
    return joined(parts)


def _uniform(kind: str, a: Word, b: Word, width: int) -> Word:
    """Evaluate one such piece. If either operand is an integer, `b` is, and its bits are all equal."""
    if isinstance(a, int):
        return evaluate(kind, (), (a, b), (width, width), width)
    if isinstance(b, int) and not (kind == "xor" and b):
        return a if bool(b) == (kind == "and") else b
    if not (a.is_known and is_known(b)):
        return unknown(width)
    if a is b:
        return 0 if kind == "xor" else a
    if isinstance(b, int):
        ((source, low, _),) = a.slices
        assert isinstance(source, Form)
        return word_of(
            form({each: -weight for each, weight in source.terms.items()}, ~source.constant), width, low
        )
    return _opaque(kind, (), (a, b), (width, width), width)
