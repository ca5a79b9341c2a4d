"""The filter's ports, as the bench sees them through any simulator."""

from typing import NamedTuple, Protocol

from eigenhw.core.stream import RESET, Interface, Role, Stream
from eigenhw.sim.hdl.payload import Slice, payload_slices

PERIOD_NS = 10  # A clock of 100 MHz makes the times in waveforms easy to read.


class Drive(NamedTuple):
    """The values that the bench puts on the input ports. None stands for X."""

    running: int = 1
    """The value of `aresetn`: 0 holds the filter in reset."""
    input_valid: int = 0
    output_ready: int = 1
    reload_valid: int = 0
    input: int | None = None
    reload: int | None = None


class Sampled(NamedTuple):
    """The values of the output ports, or None for X or Z. Absent ports and an invalid payload read 0."""

    input_ready: int | None
    output_valid: int | None
    reload_ready: int | None
    output: int | None


class Pins(Protocol):
    """A simulator's access to the ports. Between calls, time stands halfway between two rising edges."""

    def peek(self) -> Sampled:
        """Return the outputs as they are now."""

    async def clock(self, drive: Drive) -> Sampled:
        """Apply the inputs for one clock, and return the outputs at its rising edge."""

    async def idle(self, clocks: int) -> int:
        """Keep the inputs for `clocks` clocks or until an output changes. Return the clocks that passed."""


def wiring(interface: Interface) -> dict[str, list[Slice]]:
    """Return the ports behind each field of `Drive` and `Sampled`. A field may have none."""

    def flag(stream: Stream | None, role: Role) -> list[Slice]:
        return [Slice(port) for port in stream.ports if port.role == role] if stream else []

    fields = {"running": [Slice(RESET)]}
    for side in ("input", "reload", "output"):
        stream: Stream | None = getattr(interface, side)
        fields[side] = payload_slices(stream) if stream else []
        fields[f"{side}_valid"], fields[f"{side}_ready"] = flag(stream, "valid"), flag(stream, "ready")
    return fields
