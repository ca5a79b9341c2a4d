"""The algebra of words against plain integers: it is what every proof rests on."""

import random
from dataclasses import replace
from itertools import product
from typing import get_args

import pytest
import z3

from eigenhw import Model
from eigenhw.core.formats import Format, Rounding
from eigenhw.sim.formal.netlist import Operation
from eigenhw.sim.formal.simulation.abstraction import howell_form
from eigenhw.sim.formal.symbolic.cells import evaluate
from eigenhw.sim.formal.symbolic.output_rule import OutputRule
from eigenhw.sim.formal.symbolic.smt import Formula
from eigenhw.sim.formal.symbolic.terms import Valuation, atom, form
from eigenhw.sim.formal.symbolic.words import cut, joined, word_of
from eigenhw.stages.fir import FirStage

OPERATORS = {
    "add": lambda a, b: a + b,
    "sub": lambda a, b: a - b,
    "mul": lambda a, b: a * b,
    "and": lambda a, b: a & b,
    "or": lambda a, b: a | b,
    "xor": lambda a, b: a ^ b,
    "eq": lambda a, b: int(a == b),
    "lt": lambda a, b: int(a < b),
}


class Circuit:
    """Random cells. Each signal is a word, its width, and its value at each of some points."""

    def __init__(self, rng):
        self.rng, sizes = rng, [(rng.choice((1, 2, 3, 7, 12)), rng.random() < 0.7) for _ in range(3)]
        formats = [Format(bits, 0, signed) for bits, signed in sizes]
        inputs = [atom("input", (0, n), each.min_code, each.max_code) for n, each in enumerate(formats)]
        self.points = [
            {x: rng.choice((x.low, x.high, rng.randint(x.low, x.high))) for x in inputs} for _ in range(12)
        ]
        self.signals = [
            (word_of(form({x: 1}), bits), bits, [point[x] % 2**bits for point in self.points])
            for x, (bits, _) in zip(inputs, sizes, strict=True)
        ]

    def bus(self, width):
        """Slices, sign extensions and constants, side by side."""
        rng, slices, values, filled = self.rng, [], [0] * len(self.points), 0
        while filled < width:
            word, bits, source = rng.choice(self.signals[-5:])
            if rng.random() < 0.2:
                word = rng.choice((0, 2**bits - 1, rng.getrandbits(bits)))
                source = [word] * len(values)
            low = rng.choice((0, 0, rng.randrange(bits)))
            places = [*range(low, rng.choice((bits, bits, rng.randint(low + 1, bits))))]
            for place in (places + places[-1:] * rng.choice((0, width, width)))[: width - filled]:
                slices += cut(word, place, 1)
                values = [v | (s >> place & 1) << filled for v, s in zip(values, source, strict=True)]
                filled += 1
        return joined(slices), values

    def grow(self):
        kind, width = self.rng.choice([*OPERATORS, "add", "add", "mux"]), self.rng.choice((1, 3, 8, 13, 20))
        widths = (1, width, width) if kind == "mux" else (width, width)
        words, values = zip(*map(self.bus, widths), strict=True)
        width, function = (
            1 if kind in ("eq", "lt") else width,
            OPERATORS.get(kind, lambda s, a, b: b if s else a),
        )
        results = [function(*operands) % 2**width for operands in zip(*values, strict=True)]
        self.signals.append((evaluate(Operation(kind, width, widths), *words), width, results))


@pytest.mark.parametrize("seed", range(4))
def test_symbolic_cells_agree_with_integers_and_with_their_formulas(seed):
    rng = random.Random(seed)
    for index in range(40):
        circuit = Circuit(rng)
        for _ in range(8):
            circuit.grow()
            word, width, values = circuit.signals[-1]
            assert [Valuation(point)[word] for point in circuit.points] == values
        if index % 8 == 0:
            formula, solver = Formula(form({}), z3.main_ctx()), z3.SolverFor("QF_BV")
            vector = formula.word(word, width)
            solver.add(
                *formula.constraints, *(v == circuit.points[0][x] for x, v in formula.variables.items())
            )
            assert (solver.check(), solver.check(vector != values[0])) == (z3.sat, z3.unsat)


@pytest.mark.parametrize("rounding", get_args(Rounding))
def test_the_specified_rounding_is_the_models(rounding):
    sums = range(-32, 32)
    for shift, overflow, signed in product((-1, 1, 3, 7), ("saturate", "wrap"), (True, False)):
        stage = FirStage("fir", (1,), Format(2, 0), Format(6, 0), Format(3, -shift, signed))
        stage = replace(stage, rounding=rounding, overflow=overflow)
        rule = OutputRule(shift, rounding, overflow, *((-4, 3) if signed else (0, 7)))
        expected = Model(stage).process(list(sums)).tolist()
        assert [rule.apply(total) for total in sums] == expected
        total = z3.BitVec("total", 6)
        code = rule.formula(total)
        codes = [z3.simplify(z3.substitute(code, (total, z3.BitVecVal(each, 6)))) for each in sums]
        assert [each.as_signed_long() for each in codes] == expected


def test_the_howell_form_spans_the_same_values_and_depends_only_on_them():
    def span(vectors):
        found = {(0, 0, 0)}
        for vector in vectors:
            found = {
                tuple((a + n * b) % 8 for a, b in zip(old, vector, strict=True))
                for old in found
                for n in range(8)
            }
        return found

    rng = random.Random(0)
    for _ in range(50):
        vectors = [[rng.randrange(8) << rng.randrange(3) for _ in range(3)] for _ in range(rng.randint(1, 3))]
        basis = howell_form(vectors, 3)
        assert span(basis) == span(vectors)
        assert howell_form(sorted(span(vectors)), 3) == basis
