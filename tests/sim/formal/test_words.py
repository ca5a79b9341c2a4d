"""The algebra of words against plain integers: it is what every proof rests on."""

import random
from dataclasses import replace
from itertools import product
from typing import get_args

import pytest

from eigenhw import Model
from eigenhw.core.formats import Format, Rounding
from eigenhw.sim.formal.simulation.abstraction import howell_form
from eigenhw.sim.formal.symbolic.cells import evaluate
from eigenhw.sim.formal.symbolic.output_rule import OutputRule
from eigenhw.sim.formal.symbolic.smt import Formula, Solver, literal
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
        self.signals.append((evaluate(kind, (), words, widths, width), width, results))


@pytest.mark.parametrize("seed", range(4))
def test_symbolic_cells_agree_with_integers_and_with_their_formulas(seed):
    rng, solver = random.Random(seed), Solver()
    for index in range(40):
        circuit = Circuit(rng)
        for _ in range(8):
            circuit.grow()
            word, width, values = circuit.signals[-1]
            assert [Valuation(point).of_word(word) for point in circuit.points] == values
        if index % 8 == 0:
            formula = Formula(form({}))
            formula.require(f"(distinct {formula.word(word, width)} {literal(values[0], width)})")
            for each, (name, bits) in formula.variables.items():
                formula.require(f"(= {name} {literal(circuit.points[0][each], bits)})")
            assert solver.is_impossible(formula.text, 60)


@pytest.mark.parametrize("rounding", get_args(Rounding))
def test_the_specified_rounding_is_the_models(rounding):
    solver, sums = Solver(), range(-32, 32)
    for shift, overflow, signed in product((-1, 1, 3, 7), ("saturate", "wrap"), (True, False)):
        stage = FirStage("fir", (1,), Format(2, 0), Format(6, 0), Format(3, -shift, signed))
        stage = replace(stage, rounding=rounding, overflow=overflow)
        step, expected = OutputRule.of(stage), Model(stage).process(list(sums)).tolist()
        assert [step.apply(total) for total in sums] == expected
        pairs = zip(sums, expected, strict=True)
        wrong = " ".join(f"(distinct {step.smt(literal(s, 12), 12)} {literal(y, 12)})" for s, y in pairs)
        assert solver.is_impossible(f"(assert (or {wrong}))", 60)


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
