"""The streams inside a filter, and rates that are counted in transfers."""

from dataclasses import dataclass, replace
from math import gcd
from typing import Self

from eigenhw.core.rate import RateChange
from eigenhw.core.stream import Interface, Port, Role, Stream


@dataclass(frozen=True)
class Link(Stream):
    """A stream between two instances. Unlike a port, it can give each sample of a transfer its own tap set.

    TDEST then has several fields of `dest_bits` bits, in the same order as the lanes of TDATA.
    """

    dest_per_frame: bool = False
    dest_per_channel: bool = False

    @property
    def dest_frames(self) -> int:
        """The number of frames in a transfer that have their own TDEST fields."""
        return self.frames if self.dest_per_frame else 1

    @property
    def dest_channels(self) -> int:
        """The number of TDEST fields for one frame."""
        return self.channels if self.dest_per_channel and not self.interleaved else 1

    @property
    def payload(self) -> dict[Role, int]:
        """The widths of the signals that a transfer carries."""
        dest = self.dest_bits * self.dest_frames * self.dest_channels
        return {"data": self.bits, "dest": dest} if dest else {"data": self.bits}

    @property
    def ports(self) -> tuple[Port, ...]:
        return tuple(replace(port, bits=self.payload.get(port.role, port.bits)) for port in super().ports)


def bare(stream: Stream) -> Link:
    """Return the stream as a link. It has no TLAST or TUSER, since those go around the filter."""
    return replace(Link(**vars(stream)), has_last=False, user_bits=0)


@dataclass(frozen=True)
class Layout:
    """What the transfers hold on the two sides of one stage."""

    frames_in: int = 1
    frames_out: int = 1
    dest_per_frame: bool = False
    """Whether each frame of an input transfer names its own tap set."""
    dest_per_channel: bool = False
    """Whether each channel of an input transfer names its own tap set."""
    port_takes_frames: bool = False
    """Whether the filter's port has accepted all of a frame once its first transfer is offered to the stage.

    Only a stage that is reloaded is told so, since its new taps apply from the port's next frame on.
    """

    def links(self, streams: Interface) -> tuple[Link, Link]:
        """Return the input and the output of a stage that has these streams when it stands alone."""
        source = replace(
            bare(streams.input), dest_per_frame=self.dest_per_frame, dest_per_channel=self.dest_per_channel
        )
        return replace(source, frames=self.frames_in), replace(bare(streams.output), frames=self.frames_out)


@dataclass(frozen=True)
class TransferRate:
    """A change of rate between two streams, counted in transfers rather than in frames."""

    input_step: int
    output_step: int
    """The time from one transfer to the next on each side, in a common unit."""
    offset: int
    """The time from an output transfer's first frame to its last, in that unit."""

    @classmethod
    def of(cls, rate: RateChange, frames_in: int, frames_out: int) -> Self:
        steps = frames_in * rate.outputs, frames_out * rate.inputs
        unit = gcd(*steps)
        return cls(steps[0] // unit, steps[1] // unit, (frames_out - 1) * rate.inputs // unit)

    @property
    def inputs(self) -> int:
        """The number of input transfers in one period."""
        return self.output_step

    @property
    def outputs(self) -> int:
        """The number of output transfers in one period."""
        return self.input_step

    @property
    def decimates(self) -> bool:
        return self.inputs > self.outputs

    @property
    def interpolates(self) -> bool:
        return self.outputs > self.inputs

    def newest_input(self, output: int) -> int:
        """Return the index of the latest input transfer that this output transfer depends on."""
        return (output * self.output_step + self.offset) // self.input_step

    def output_count(self, inputs: int) -> int:
        """Return the number of output transfers that the first `inputs` transfers complete."""
        return -((self.offset - inputs * self.input_step) // self.output_step)
