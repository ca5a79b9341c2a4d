"""Terms as SMT-LIB bit-vector formulas, and Z3 to decide them."""

from collections.abc import Sequence
from math import gcd
from typing import Any

import z3

from eigenhw.core.formats import signed_bits
from eigenhw.sim.formal.symbolic.output_rule import literal
from eigenhw.sim.formal.symbolic.terms import Atom, Form, Memo, Word, divided
from eigenhw.sim.formal.symbolic.words import slices_of

BitVector = tuple[str, int]
"""A name or expression for a signed number, and its width."""


def resized(vector: BitVector, width: int) -> str:
    text, bits = vector
    if bits == width:
        return text
    return (
        f"((_ extract {width - 1} 0) {text})" if bits > width else f"((_ sign_extend {width - bits}) {text})"
    )


def operation(
    kind: str,
    table: Sequence[int | None],
    operands: Sequence[str],
    widths: Sequence[int],
    width: int,
    undefined: str,
) -> str:
    """Return the expression of a combinational cell. A ROM gives `undefined` where it has no word."""
    a, b = operands[0], operands[-1]
    if kind == "rom":
        words = [(index, word) for index, word in enumerate(table[: 1 << widths[0]]) if word is not None]
        cases = (f"(ite (= {a} {literal(index, widths[0])}) {literal(word, width)} " for index, word in words)
        return "".join(cases) + undefined + ")" * len(words)
    if kind == "mux":
        return f"(ite (= {a} #b1) {b} {operands[1]})"
    if kind in ("eq", "lt"):
        return f"(ite ({'=' if kind == 'eq' else 'bvult'} {a} {b}) #b1 #b0)"
    return f"(bv{kind} {a} {b})"


def concatenated(parts: Sequence[str]) -> str:
    """Return the concatenation of bit vectors, given lowest first."""
    return f"(concat {' '.join(reversed(parts))})" if parts[1:] else parts[0]


def primitive(value: Form) -> tuple[Form, int]:
    """Divide a form without a constant by the GCD of its weights, and return it with that GCD."""
    common = gcd(*value.terms.values()) or 1
    return divided(value, common), common


class Script:
    """An SMT-LIB script under construction."""

    def __init__(self) -> None:
        self.lines: list[str] = []

    def declare(self, width: int) -> str:
        self.lines.append(f"(declare-const n{len(self.lines)} (_ BitVec {width}))")
        return f"n{len(self.lines) - 1}"

    def define(self, text: str, width: int) -> str:
        self.lines.append(f"(define-fun n{len(self.lines)} () (_ BitVec {width}) {text})")
        return f"n{len(self.lines) - 1}"

    def require(self, text: str) -> None:
        self.lines.append(f"(assert {text})")

    @property
    def text(self) -> str:
        return "\n".join(self.lines)


def within(vector: BitVector, low: int, high: int) -> str:
    text, width = vector
    return f"(and (bvsle {literal(low, width)} {text}) (bvsle {text} {literal(high, width)}))"


class Formula(Script):
    """A script about words, in which every multiple of the form `base` is a multiple of one free number.

    That number, `total`, spares the solver the long sum. The caller must bound it, or `link` it to its terms.
    """

    def __init__(self, base: Form) -> None:
        super().__init__()
        self._base, self.variables = base, dict[Atom, BitVector]()
        self.total = self.declare(base.top + 1), base.top + 1
        self._forms, self._atoms = Memo(self._form), Memo(self._atom)

    def link(self) -> None:
        self.require(f"(= {self.total[0]} {self._sum(self._base, self._base.terms, self.total[1])})")

    def expand_results(self) -> None:
        """Constrain every result variable by its sum, so that only the inputs are left free."""
        done = set[Atom]()
        while waiting := [each for each in self.variables if each.kind == "result" and each not in done]:
            for each in waiting:
                done.add(each)
                name, width = self.variables[each]
                self.require(f"(= {name} {resized(self.requantized(*each.arguments), width)})")

    def requantized(self, rule: Any, total: Form) -> BitVector:
        width = rule.working_bits(total)
        return self.define(
            rule.smt(self.define(resized(self._forms[total], width), width), width), width
        ), width

    def word(self, word: Word, width: int) -> str:
        parts = []
        for source, low, count in slices_of(word, width):
            if isinstance(source, Form):
                parts.append(
                    f"((_ extract {low + count - 1} {low}) {resized(self._forms[source], low + count)})"
                )
            else:
                assert source is not None
                parts.append(literal(source, count))
        return concatenated(parts)

    def _sum(self, value: Form, terms: dict[Atom, int], width: int, *more: str) -> str:
        products = (
            f"(bvmul {literal(w, width)} {resized(self._atoms[each], width)})" for each, w in terms.items()
        )
        return f"(bvadd {literal(0, width)} {' '.join([literal(value.constant, width), *more, *products])})"

    def _form(self, value: Form) -> BitVector:
        base, terms, width = self._base.terms, value.terms, value.top + 1
        factor = next((terms.get(each, 0) // weight for each, weight in base.items()), 0)
        more = []
        if factor and all(terms.get(each) == factor * weight for each, weight in base.items()):
            terms = {each: weight for each, weight in terms.items() if each not in base}
            more = [f"(bvmul {literal(factor, width)} {resized(self.total, width)})"]
        return self.define(self._sum(value, terms, width, *more), width), width

    def _atom(self, each: Atom) -> BitVector:
        width, arguments = signed_bits(each.low, each.high), each.arguments
        if each.is_variable:
            vector = self.variables[each] = self.declare(width), width
            self.require(within(vector, each.low, each.high))
            return vector
        if each.kind == "bit":
            source, place = arguments
            text = f"((_ extract {place} {place}) {resized(self._forms[source], place + 1)})"
        else:
            widths = [bits for _, bits in arguments[2:]]
            operands = [self.define(self.word(word, bits), bits) for word, bits in arguments[2:]]
            text = operation(arguments[0], arguments[1], operands, widths, width - 1, literal(0, width - 1))
        return self.define(f"(concat #b0 {text})", width), width


class Solver:
    def __init__(self) -> None:
        self._context = z3.Context()

    def solve(self, text: str, seconds: float, logic: str = "QF_BV") -> dict[str, int] | bool:
        """Return a model as signed values by name, or False if there is none, or True if Z3 gives up."""
        context = self._context
        blasting = z3.Then("simplify", "bit-blast", "sat", ctx=context)
        solver = blasting.solver() if logic == "QF_BV" else z3.SolverFor(logic, ctx=context)
        solver.set("timeout", max(1, min(round(1000 * seconds), 2**31 - 1)))
        solver.from_string(text)
        if (answer := solver.check()) != z3.sat:
            return bool(answer != z3.unsat)
        model = solver.model()
        values = {each.name(): model[each] for each in model.decls()}
        found = {name: value.as_long() for name, value in values.items() if z3.is_int_value(value)}
        return found | {
            name: value.as_signed_long() for name, value in values.items() if z3.is_bv_value(value)
        }

    def is_impossible(self, text: str, seconds: float) -> bool:
        return self.solve(text, seconds) is False
