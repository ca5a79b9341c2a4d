"""The evaluation of combinational cells on symbolic operands.

Unknown bits spread at least as far as X does in a simulator, and as far as any real values could.
"""

from dataclasses import replace
from itertools import accumulate, groupby, pairwise

from eigenhw.sim.formal.netlist import Operation, Table
from eigenhw.sim.formal.symbolic.terms import (
    Form,
    Slice,
    Word,
    atom,
    combination,
    forgotten,
    form,
    is_defined,
    is_known,
    unknown,
)
from eigenhw.sim.formal.symbolic.words import cut, form_of, joined, simplified, slices_of, word_of, wrapped


def evaluate(cell: Operation, *operands: Word) -> Word:
    """Return the output of a cell. A linear operation gives a form, and any other gives a new atom."""
    kind, width, a, b = cell.kind, cell.width, operands[0], operands[-1]
    values = [word for word in operands if isinstance(word, int)]
    if len(values) == len(operands):
        result = cell.compute(*values)
        return unknown(width) if result is None else result
    if kind in ("and", "or", "xor"):
        return _bitwise(kind, a, b, width)
    if kind == "mux" and (isinstance(a, int) or operands[1] == b):
        return operands[1] if a == 0 else b
    if not all(map(is_defined, operands)):
        return unknown(width)
    if kind == "mul" and values == [0]:
        return 0
    if not all(map(is_known, operands)):
        return unknown(width) if kind == "rom" else forgotten(width)
    if kind in ("add", "sub"):
        total = combination((1, form_of(a, width)), (1 if kind == "add" else -1, form_of(b, width)))
    elif kind == "mul" and values:
        total = combination((values[0], form_of(b if isinstance(a, int) else a, width)))
    elif kind == "mux" and len(values) == 2:
        select = form_of(joined([*cut(a, 0, 1), (0, 0, width)]), width + 1)
        total = combination((values[1] - values[0], select), constant=values[0])
    elif kind == "rom":
        table = _reachable(cell.table, a, cell.operand_widths[0])
        return _opaque(replace(cell, table=table), a) if table else unknown(width)
    else:
        return _opaque(cell, *operands)
    return word_of(simplified(wrapped(total, width), width), width)


def _opaque(cell: Operation, *operands: Word) -> Word:
    """Return a nonlinear operation as an atom, unless it proves to be linear on these operands."""
    made = atom("operation", (cell, operands), 0, (1 << cell.width) - 1)
    return word_of(simplified(form({made: 1}), cell.width), cell.width)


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
    return list(accumulate(counts))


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
    cell = Operation(kind, width, (width, width))
    if isinstance(a, int):
        return evaluate(cell, a, b)
    if isinstance(b, int) and not (kind == "xor" and b):
        return a if bool(b) == (kind == "and") else b
    if not (a.is_known and is_known(b)):
        return unknown(width)
    if a is b:
        return 0 if kind == "xor" else a
    if isinstance(b, int):
        ((source, low, _),) = a.slices
        assert isinstance(source, Form)
        return word_of(combination((-1, source), constant=-1), width, low)  # NOT x is −x − 1.
    return _opaque(cell, a, b)
