"""Puts a `Design` together around the taps of a chain's stages."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from eigenhw.measure.judge import measure
from eigenhw.quantize.scale import rounded_codes
from eigenhw.result.assemble import restore_design
from eigenhw.result.design import Design
from eigenhw.result.word_lengths import StageTaps, chain_of
from eigenhw.spec.root import Spec
from eigenhw.stages.chain import Chain
from eigenhw.stages.cic import CicStage
from eigenhw.stages.equivalent import cascade
from eigenhw.stages.fir import FirStage


def restore_chain(spec: Spec, stages: Sequence[StageTaps]) -> Design:
    """Measured afresh on the equivalent filter. The baseline rounds each stage's real taps by themselves."""
    float_taps = tuple(stage.float_taps for stage in stages)
    if len(stages) == 1:
        (only,) = stages
        design = restore_design(spec, only.coefficient, only.taps, only.float_taps)
        stage = (CicStage if only.kind == "cic" else FirStage)(**vars(design.filter) | {"kind": only.kind})
        return replace(design, filter=Chain.of(stage), stage_float_taps=float_taps)
    chain = chain_of(spec, stages)
    real = cascade([np.array(taps) for taps in float_taps], chain.equivalent_fir.spacings)
    rounded = replace(
        chain,
        stages=tuple(replace(s, taps=_rounded(own)) for s, own in zip(chain.stages, stages, strict=True)),
    )
    figures = [
        measure(spec.wanted, taps)
        for taps in (real, rounded.equivalent_fir.values, chain.equivalent_fir.values)
    ]
    design = Design(spec, chain, tuple(real.tolist()), rounded.taps, figures[0], figures[1], figures[2])
    return replace(design, stage_float_taps=float_taps)


def _rounded(stage: StageTaps) -> tuple[int, ...]:
    if stage.kind == "cic":
        return stage.taps
    codes = rounded_codes(np.array(stage.float_taps) / stage.coefficient.step)
    return tuple(map(int, codes))
