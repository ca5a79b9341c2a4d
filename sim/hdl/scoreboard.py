"""The scoreboard, which counts the transfers of one test case and compares or records each output."""

from itertools import accumulate

from eigenhw.sim.hdl.device import Device
from eigenhw.sim.hdl.payload import payload_slices
from eigenhw.sim.hdl.suite import Case, ContractError, Recording


class Scoreboard:
    """The progress of one test case: `accepted` counts input transfers, and `received` output transfers."""

    def __init__(self, device: Device, case: Case) -> None:
        self._device, self._case = device, case
        self.accepted = self.received = self._taps = 0
        self.recording = Recording()
        ends = accumulate(len(reload.transfers) for reload in case.reloads)
        self._set_ends = {end for end, reload in zip(ends, case.reloads, strict=True) if reload.takes_effect}

    @property
    def output_due(self) -> bool:
        """Whether all the inputs of the next output have been accepted."""
        return self._device.newest_input(self.received) < self.accepted

    def tap_taken(self) -> None:
        self._taps += 1
        if self._taps in self._set_ends:
            self.recording.reloads.append((self.accepted, self.received))

    def compare(self, now: int, payload: int) -> None:
        """Check the next output, or record it if the test case has no expected outputs."""
        if self._case.expected is None:
            self.recording.outputs.append(payload)
            self.recording.clocks.append(now)
        elif payload != (wanted := self._case.expected[self.received]):
            raise self.mismatch(self.received, wanted, payload)

    def mismatch(self, output: int, wanted: int, payload: int, taps: str = "") -> ContractError:
        """Return the error that names the first wrong lane or sideband. `taps` names the taps in use."""
        stream = self._device.interface.output
        data, *sidebands = payload_slices(stream)
        pairs = zip(stream.unpack(data.of(wanted)), stream.unpack(data.of(payload)), strict=True)
        found = [(lane, taps, *pair) for lane, pair in enumerate(pairs)]
        found += [(stream.lanes - 1, f", {s.port.name}", s.of(wanted), s.of(payload)) for s in sidebands]
        lane, what, expected, got = next(each for each in found if each[2] != each[3])
        frame, channel = divmod(output * stream.lanes + lane, stream.channels)
        named = stream.channels > 1 and (stream.interleaved or what == taps)
        where = self.frame_name(frame) + f", channel {channel}" * named + what
        return ContractError(f"first mismatch at {where}: expected {expected}, got {got}")

    def frame_name(self, frame: int) -> str:
        """Return the words for an output frame, with the name of the pattern that its newest input is in."""
        newest = self._device.newest_frame(frame)
        part = [f" ({name})" for first, name in self._case.parts if first <= newest][-1:]
        return f"output sample {frame}{''.join(part)}"
