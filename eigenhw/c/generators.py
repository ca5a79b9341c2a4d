"""The table from each kind of stage to its C generator, and the sizes of the buffers between stages."""

from collections.abc import Iterator

from eigenhw.c.cic import CicGenerator
from eigenhw.c.distributed_arithmetic import LookupGenerator
from eigenhw.c.fir import FirGenerator
from eigenhw.c.layout import MANY_CHANNELS
from eigenhw.c.stage import StageGenerator
from eigenhw.stages.chain import Chain

GENERATORS: dict[str, tuple[type[StageGenerator], ...]] = {
    "fir": (LookupGenerator, FirGenerator),
    "halfband": (LookupGenerator, FirGenerator),
    "nyquist": (LookupGenerator, FirGenerator),
    "cic": (LookupGenerator, CicGenerator),
}
"""The generators of each kind of stage. The first that suits a stage builds it."""

# The frames in a buffer between stages. A long one spreads the overhead of a call; a short one saves RAM.
_LONG_BUFFER, _SHORT_BUFFER = 128, 16
_WHOLE_PASSES = 32  # So many inputs are a whole number of passes on every packed path.


def stage_generators(chain: Chain, small: bool) -> Iterator[StageGenerator]:
    """Yield the generator of each stage. The only stage of a single filter takes the filter's name."""
    for number, (stage, chunk) in enumerate(zip(chain.stages, _chunks(chain, small), strict=True), 1):
        name = f"{chain.name}_stage{number}" if len(chain.stages) > 1 else chain.name
        candidates = (generator(name, stage, number, small, chunk) for generator in GENERATORS[stage.kind])
        yield next(candidate for candidate in candidates if candidate.suits())


def _chunks(chain: Chain, small: bool) -> Iterator[int]:
    """Yield the most frames that each stage may be given in one call, so that its outputs fit a buffer."""
    short, arriving = small or chain.channels > MANY_CHANNELS, None
    for stage in chain.stages[:-1]:
        frames = max(1, (_SHORT_BUFFER if short else _LONG_BUFFER) * stage.rate.inputs // stage.rate.outputs)
        if not short and frames >= _WHOLE_PASSES // 2:
            frames += -frames % _WHOLE_PASSES
        if stage.input.bits == 1:
            frames += -frames % 8  # whole bytes
        frames = min(frames, arriving or frames)
        yield frames
        arriving = stage.rate.output_count(frames)
    yield arriving or 0
