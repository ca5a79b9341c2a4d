"""Puts a `Design` together around taps that have been found, and measures them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from eigenhw.core.arrays import Vector
from eigenhw.core.formats import Format
from eigenhw.measure.judge import measure
from eigenhw.quantize.scale import rounded_codes
from eigenhw.result.design import Design
from eigenhw.result.stage_taps import StageTaps
from eigenhw.result.word_lengths import chain_of
from eigenhw.spec.root import Spec
from eigenhw.stages.chain import Chain, Filter
from eigenhw.stages.equivalent import EquivalentFir, cascade


def assemble_design(
    spec: Spec, stages: Sequence[StageTaps], eigenvalues: tuple[float, float] | None = None
) -> Design:
    """Return the measured design of a single filter or a chain, with or without tap sets."""
    chain = chain_of(spec, stages)
    if specs := spec.set_specs():
        assert chain.set_count == len(specs)
        sets = [assemble_design(each, [s.of_set(index) for s in stages]) for index, each in enumerate(specs)]
        return replace(sets[0], spec=spec, filter=public_filter(spec, chain), sets=tuple(sets))

    wanted, built = spec.wanted, chain.equivalent_fir
    real_stages = [np.array(stage.real_sets[0]) for stage in stages]
    real = scaled = cascade(real_stages, built.spacings)
    if len(stages) == 1:
        scaled, codes = _rounded_alone(spec, real, built.coefficient)
        rounded_stages = [replace(built.stages[0], taps=_integers(codes))]
    else:
        rounded_stages = [
            stage if stage.order else replace(stage, taps=_integers(values / stage.coefficient.step))
            for stage, values in zip(built.stages, real_stages, strict=True)
        ]
    rounded = EquivalentFir(tuple(rounded_stages))
    compares = wanted.keeps_response and not spec.filter.codes
    return Design(
        spec,
        public_filter(spec, chain),
        tuple(real.tolist()),
        rounded.taps,
        measure(wanted, real, real if compares else None),
        measure(wanted, rounded.values, scaled if compares else None),
        measure(wanted, built.values, real if compares else None),
        eigenvalues,
        stage_float_taps=tuple(stage.real_sets[0] for stage in stages),
    )


def public_filter(spec: Spec, chain: Chain) -> Filter:
    """Return the chain as users see it: whole if the spec has `[chain]`, and otherwise its one stage."""
    return chain if spec.chain else chain.fir_stages[0]


def _integers(values: Vector) -> tuple[int, ...]:
    return tuple(map(int, rounded_codes(values)))


def _rounded_alone(spec: Spec, real: Vector, coefficient: Format) -> tuple[Vector, Vector]:
    """Return the real taps at the scale at which a user would round them, and the codes that result.

    With a free gain, that is the largest scale that fits, whichever scale the search has chosen.
    """
    if spec.filter.gain == "full_scale" and not spec.filter.codes and (largest := np.abs(real).max()):
        real = real * (coefficient.max_code * coefficient.step / largest)
    return real, rounded_codes(real / coefficient.step).clip(coefficient.min_code, coefficient.max_code)
