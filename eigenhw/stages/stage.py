"""The protocol that every kind of stage implements. Chains, the model and the manifest rely on it alone."""

from typing import Any, Protocol

from eigenhw.core.arrays import Codes, Vector
from eigenhw.core.formats import Format, Overflow, Rounding
from eigenhw.core.rate import RateChange


class StageModel(Protocol):
    """The bit-true model of one stage, which keeps its state between calls."""

    def process(self, frames: Codes) -> Codes:
        """Return the output codes for these input codes. Both have the shape (frames, channels)."""

    def reset(self) -> None:
        """Forget all past input."""

    def select(self, index: int) -> None:
        """Use this tap set from the next input on. A stage without tap sets ignores the call."""


class Stage(Protocol):
    """One step of a signal path on integer codes. A stage is an immutable, hashable value."""

    @property
    def name(self) -> str:
        """The identifier that generated code uses for the stage."""

    @property
    def kind(self) -> str:
        """The key of the stage in specs and manifests, such as "fir" or "cic"."""

    @property
    def input(self) -> Format:
        """The format of the input samples."""

    @property
    def output(self) -> Format:
        """The format of the output samples."""

    @property
    def rounding(self) -> Rounding:
        """How results are rounded to the output format."""

    @property
    def overflow(self) -> Overflow:
        """What happens to results outside the output format."""

    @property
    def channels(self) -> int:
        """The number of samples in a frame."""

    @property
    def rate(self) -> RateChange:
        """The ratio of the output rate to the input rate."""

    @property
    def set_count(self) -> int:
        """The number of tap sets that can be selected at run time, or 1 if there is no choice."""

    @property
    def depth(self) -> int:
        """The largest number of consecutive input frames that one output depends on."""

    @property
    def delay(self) -> float:
        """The group delay in input samples, averaged over the spectrum with the power gain as weight."""

    @property
    def size_text(self) -> str:
        """The size in a few words for the user, such as "31 taps, 16 bits"."""

    def response(self, frequencies: Vector) -> Vector:
        """Return the complex gain of a tone at these frequencies, given in cycles per input sample."""

    def start(self) -> StageModel:
        """Return a new bit-true model of the stage, as it is after a reset."""

    def record(self) -> dict[str, Any]:
        """Return the keys of the stage's manifest entry, other than its kind, rate and formats."""
