"""Where past samples lie in the state, and which of them each polyphase branch reads.

A decimator by M commutates its input into M rows, so that each output is one column further on than the last:

            history       block
    row 0   x0 x2 x4 | x6 x8 ...        Neighbouring outputs then read neighbouring samples, and a pass
    row 1   x1 x3 x5 | x7 x9 ...        can work on several at once. A half-band's zeros fill one row.

Plain filters and interpolators are the case of one row. Rational resamplers, steep decimators and those
built for size keep one row too. Their outputs do not fall on every column, so they take them one at a time.
"""

from dataclasses import dataclass

from eigenhw.stages.fir import FirStage

_MOST_ROWS = 8
_FEWEST_TAPS_A_ROW = 3
_LONG_BLOCK = 128  # a whole number of passes on every path
_SHORT_BLOCK = 32
_SPARE_COLUMNS = 2  # for a column still being filled, and for the unused half of a last pair
MANY_CHANNELS = 64  # more than these get short blocks, as RAM then counts for more than speed

Tap = tuple[int, ...]
"""One tap's value in each set, or in each row of a kernel's table."""
Branch = dict[int, Tap]
"""The taps that are not zero in every set, by their sample's offset from the first row's oldest column."""


@dataclass(frozen=True)
class Layout:
    """One channel's buffer. `inputs` samples in give `phases` samples out."""

    phases: int
    inputs: int
    rows: int
    history: int
    """Columns kept from one block to the next; even, so that pairs of samples stay aligned."""
    block: int
    """Columns taken in before the history has to slide back."""

    @property
    def width(self) -> int:
        return self.history + self.block + _SPARE_COLUMNS

    @property
    def kept(self) -> int:
        """Columns that slide back: the history, and with several rows the pair that is being filled."""
        return self.history + _SPARE_COLUMNS * (self.rows > 1)

    @property
    def in_columns(self) -> bool:
        """Whether each column gives one output of every phase."""
        return self.rows == self.inputs

    def offset(self, age: int) -> int:
        column, row = divmod(age, self.rows)
        return (self.rows - 1 - row) * self.width + self.history - column


def _by_age(stage: FirStage) -> list[dict[int, Tap]]:
    """For each phase that decimation reaches."""
    taps = list(zip(*stage.tap_sets, strict=True))
    branches = (taps[phase :: stage.interpolate] for phase in stage.rate.phases)
    return [{age: tap for age, tap in enumerate(branch) if any(tap)} for branch in branches]


def plan_layout(stage: FirStage, small: bool, chunk: int = 0) -> Layout:
    """A stage that is never given more than a `chunk` of frames at a time gets by with a shorter block."""
    phases, inputs = stage.rate.outputs, stage.rate.inputs
    oldest = max((age for branch in _by_age(stage) for age in branch), default=0)
    commutated = phases == 1 and inputs <= _MOST_ROWS and oldest + 1 >= inputs * _FEWEST_TAPS_A_ROW
    rows = inputs if commutated and not small else 1
    history = oldest // rows
    short = small or rows > 4 or stage.channels > MANY_CHANNELS
    block = _SHORT_BLOCK if short else _LONG_BLOCK // (1 if rows <= 2 else 2)
    if chunk:
        block = min(block, max(_SHORT_BLOCK, history, -(-chunk // rows)))
    if rows < inputs:  # the history must not slide more often than it is summed
        block = max(block, min(history, block * inputs // (8 * phases)))
    return Layout(phases, inputs, rows, history + history % 2, block + block % 2)


def branches_of(stage: FirStage, layout: Layout) -> list[Branch]:
    return [{layout.offset(age): tap for age, tap in branch.items()} for branch in _by_age(stage)]
