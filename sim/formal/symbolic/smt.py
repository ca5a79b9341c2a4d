"""Cells and symbolic words as Z3 bit vectors."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache, reduce

import z3

from eigenhw.core.formats import signed_bits
from eigenhw.sim.formal.netlist import OPERATORS, Operation
from eigenhw.sim.formal.symbolic.output_rule import OutputRule
from eigenhw.sim.formal.symbolic.terms import Atom, Form, Word
from eigenhw.sim.formal.symbolic.words import slices_of


def bits_of(vector: z3.BitVecRef, count: int, low: int = 0) -> z3.BitVecRef:
    """Return `count` bits of a signed number, from bit `low` up."""
    missing = low + count - vector.size()
    wide = z3.SignExt(missing, vector) if missing > 0 else vector
    return z3.Extract(low + count - 1, low, wide) if low or missing < 0 else wide


def concatenated(parts: Iterable[z3.BitVecRef]) -> z3.BitVecRef:
    """Return the concatenation of bit vectors, given lowest first."""
    return reduce(lambda low, high: z3.Concat(high, low), parts)


def cell_output(cell: Operation, operands: Sequence[z3.BitVecRef], undefined: z3.BitVecRef) -> z3.BitVecRef:
    """Return the output of a combinational cell. A ROM gives `undefined` where it has no word."""
    a, b = operands[0], operands[-1]
    match cell.kind:
        case "rom":
            output = undefined
            for address, word in enumerate(cell.table[: 1 << a.size()]):
                output = output if word is None else z3.If(a == address, word, output)
            return output
        case "mux":
            return z3.If(a == 1, b, operands[1])
        case "eq" | "lt":
            return z3.If(a == b if cell.kind == "eq" else z3.ULT(a, b), z3.BitVecVal(1, 1, a.ctx), 0)
    return OPERATORS[cell.kind](a, b)


class Formula:
    """Constraints on words, in which every multiple of the form `base` is a multiple of one free number.

    That number, `total`, spares the solver the long sum. `bound` and `link` tie it to `base` ever closer.
    Variables are named by their order, so the same logic on other samples gives the same formula.
    """

    def __init__(self, base: Form, context: z3.Context) -> None:
        self.base, self._context = base, context
        self.total = z3.BitVec("total", base.top + 1, context)
        self.variables: dict[Atom, z3.BitVecRef] = {}
        self.constraints: list[z3.BoolRef] = []
        self._forms, self._atoms = cache(self._form), cache(self._atom)

    @property
    def condition(self) -> z3.BoolRef:
        return z3.And(self.constraints)

    def bound(self) -> None:
        """Require that `total` lies in the range of `base`."""
        self.constraints += [self.total >= self.base.low, self.total <= self.base.high]

    def link(self) -> None:
        """Require that `total` equals `base`."""
        self.constraints.append(self.total == self._sum(self.base.terms, 0, self.total.size()))

    def expand_results(self) -> None:
        """Constrain every result variable by its sum, so that only the inputs are left free."""
        done = set[Atom]()
        while waiting := [each for each in self.variables if each.kind == "result" and each not in done]:
            done.update(waiting)
            for each in waiting:
                vector, (rule, total) = self.variables[each], each.arguments
                self.constraints.append(vector == self.output(rule, total, vector.size()))

    def output(self, rule: OutputRule, total: Form, width: int) -> z3.BitVecRef:
        """Return `width` bits of the rule's output for a sum."""
        return bits_of(rule.formula(self._forms(total)), width)

    def word(self, word: Word, width: int) -> z3.BitVecRef:
        """Return a known word as a bit vector."""
        return concatenated(
            bits_of(self._forms(source), count, low)
            if isinstance(source, Form)
            else z3.BitVecVal(source, count, self._context)
            for source, low, count in slices_of(word, width)
        )

    def _sum(self, terms: Mapping[Atom, int], constant: int, width: int) -> z3.BitVecRef:
        products = (weight * bits_of(self._atoms(each), width) for each, weight in terms.items())
        return sum(products, z3.BitVecVal(constant, width, self._context))

    def _form(self, value: Form) -> z3.BitVecRef:
        """Return a form as a signed number. If it includes a multiple of `base`, use `total` for that."""
        base, terms, width = self.base.terms, value.terms, value.top + 1
        factor = next((terms.get(each, 0) // weight for each, weight in base.items()), 0)
        if factor and all(terms.get(each) == factor * weight for each, weight in base.items()):
            rest = {each: weight for each, weight in terms.items() if each not in base}
            return self._sum(rest, value.constant, width) + factor * bits_of(self.total, width)
        return self._sum(terms, value.constant, width)

    def _atom(self, each: Atom) -> z3.BitVecRef:
        """Return an atom as a signed number."""
        if each.is_variable:
            vector = z3.BitVec(f"x{len(self.variables)}", signed_bits(each.low, each.high), self._context)
            self.variables[each] = vector
            self.constraints += [vector >= each.low, vector <= each.high]
            return vector
        if each.kind == "bit":
            source, place = each.arguments
            return z3.ZeroExt(1, bits_of(self._forms(source), 1, place))
        cell, words = each.arguments
        operands = list(map(self.word, words, cell.operand_widths))
        return z3.ZeroExt(1, cell_output(cell, operands, z3.BitVecVal(0, cell.width, self._context)))
