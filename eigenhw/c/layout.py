"""Lays out the past samples in a FIR's state, and says which of them each polyphase branch reads.

A decimator by M commutates its input into M rows, so that each output is one column further on than the last:

            history       block
    row 0   x0 x2 x4 | x6 x8 ...        Neighbouring outputs then read neighbouring samples, and a pass
    row 1   x1 x3 x5 | x7 x9 ...        can work on several at once. A half-band's zeros fill one row.

Plain filters and interpolators are the case of one row. Rational resamplers, steep decimators and those
built for size keep one row too. Their outputs do not fall on every column, so they take them one at a time.
"""

from dataclasses import dataclass

from eigenhw.core.rate import RateChange
from eigenhw.stages.fir import FirStage

_MOST_ROWS = 8  # The loop that stores inputs is unrolled by 8, and takes whole columns.
_FEWEST_TAPS_A_ROW = 3  # With fewer, sorting the inputs into rows costs more than the passes save.
_LONG_BLOCK = 128  # In columns. A longer block takes more RAM, and moves the history less often.
_SHORT_BLOCK = 32  # The fewest columns that are a whole number of passes on every packed path.
_MOST_BLOCK_SAMPLES = 256  # This limits the RAM of a decimator's block, over all its rows.
_STEEP_DECIMATION = 8  # Beyond this the block grows with M, so that sliding stays cheap beside the sums.
_SPARE_COLUMNS = 2  # One is still being filled, and one is the unused half of a last pair.
MANY_CHANNELS = 64  # More channels get short blocks, as RAM then matters more than speed.

Tap = tuple[int, ...]
"""One tap's value in each set, or in each row of a kernel's table."""
Branch = dict[int, Tap]
"""The taps that are not zero in every set, by their sample's offset from the first row's oldest column."""


@dataclass(frozen=True)
class Layout:
    """The buffer of one channel of a stage that gives `phases` outputs for every `inputs` inputs."""

    phases: int
    inputs: int
    rows: int
    history: int
    """The columns kept from one block to the next. It is even, so that pairs of samples stay aligned."""
    block: int
    """The columns taken in before the history has to slide back."""

    @property
    def width(self) -> int:
        return self.history + self.block + _SPARE_COLUMNS

    @property
    def kept(self) -> int:
        """The columns that slide back: the history and, with several rows, the pair being filled."""
        return self.history + _SPARE_COLUMNS * (self.rows > 1)

    @property
    def in_columns(self) -> bool:
        """Whether each column gives one output of every phase."""
        return self.rows == self.inputs

    def offset(self, age: int) -> int:
        """Return the index of the sample that is `age` inputs older than an output's newest."""
        column, row = divmod(age, self.rows)
        return (self.rows - 1 - row) * self.width + self.history - column


def taps_by_age(stage: FirStage) -> list[dict[int, Tap]]:
    """Return the nonzero taps of each phase that reaches the output, by the age of their sample."""
    taps = list(zip(*stage.tap_sets, strict=True))
    branches = (taps[phase :: stage.interpolate] for phase in stage.rate.phases)
    return [{age: tap for age, tap in enumerate(branch) if any(tap)} for branch in branches]


def layout_for(
    rate: RateChange, depth: int, small: bool = False, channels: int = 1, chunk: int = 0
) -> Layout:
    """Return the layout for sums over `depth` inputs. `chunk` is the most frames in a call, or 0 for any."""
    phases, inputs = rate.outputs, rate.inputs
    commutated = phases == 1 and inputs <= _MOST_ROWS and depth >= inputs * _FEWEST_TAPS_A_ROW
    rows = inputs if commutated and not small else 1
    history, block = (depth - 1) // rows, _SHORT_BLOCK if small or channels > MANY_CHANNELS else _LONG_BLOCK
    while block * rows > _MOST_BLOCK_SAMPLES:
        block //= 2
    if chunk:
        block = min(block, max(_SHORT_BLOCK, history, -(-chunk // rows)))
    if rows < inputs:
        block = max(block, min(history, block * inputs // (_STEEP_DECIMATION * phases)))
    return Layout(phases, inputs, rows, history + history % 2, block + block % 2)
