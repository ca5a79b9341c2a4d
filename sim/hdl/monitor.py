"""The monitor, which watches the handshakes and raises at the first breach of the protocol or timing."""

from math import inf

from eigenhw.core.wording import counted, either
from eigenhw.sim.hdl.device import Device
from eigenhw.sim.hdl.pins import Drive, Sampled, wiring
from eigenhw.sim.hdl.scoreboard import Scoreboard
from eigenhw.sim.hdl.suite import Case, ContractError

_RELEASE_CLOCKS = 2  # The stated delay from the input that settles an output's TLAST to that output.


class Monitor:
    """The checks of one test case. It hands each transfer to `scoreboard`."""

    def __init__(self, device: Device, case: Case) -> None:
        self._device, self._case = device, case
        self.scoreboard = Scoreboard(device, case)
        fields = wiring(device.interface).items()
        self._names = {field: either(port.name for port, _ in slices) for field, slices in fields if slices}
        self._first_input = self._first_output = 0
        self.waiting: int | None = None  # The output that is on offer and has not been taken.
        self._first_due: float = inf  # The clock of the first output, once that is known.
        # The first output of a wide or interleaved stream may need several inputs, which stalls delay.
        self._timed = case.traffic != "stalls" or not (device.wide or device.interleave > 1)

    def _fault(self, text: str) -> ContractError:
        """Return an error, with `{next}` replaced by the next output and each `{field}` by its ports."""
        name = self.scoreboard.frame_name(self._device.first_frame(self.scoreboard.received))
        return ContractError(text.format(next=name, **self._names))

    def check_reset(self, seen: Sampled) -> None:
        """Check the outputs on a clock of a reset, other than its first."""
        for field in ("output_valid", *("input_ready", "reload_ready") * (not self._device.ready_in_reset)):
            if (value := getattr(seen, field)) != 0:
                raise self._fault(f"{self._names[field]} is {'high' if value else 'X or Z'} during a reset")

    def edge(self, now: int, drive: Drive, seen: Sampled) -> None:
        """Check one rising edge of the clock, and count its transfers."""
        board = self.scoreboard
        if seen.output_valid and self.waiting is None and not board.output_due:
            raise self._fault(
                "{output_valid} is high for an output too many: "
                f"{board.accepted} inputs give {board.received}"
            )
        if None in seen:
            field = seen._fields[seen.index(None)]
            raise self._fault(f"{self._names[field]} is X or Z" + " in {next}" * (field == "output"))
        if self.waiting is not None:
            self._check_stable(seen)
        elif seen.output_valid:
            self._check_output(now, seen.output or 0)
        self.waiting = seen.output if seen.output_valid and not drive.output_ready else None
        if seen.output_valid and drive.output_ready:
            board.received += 1
        if drive.input_valid and seen.input_ready:
            self.accept(now)
        elif drive.input_valid and self._case.traffic == "paced" and board.accepted:
            raise self._fault(
                f"{{input_ready}} is low for input {board.accepted}, although inputs come only "
                f"every {counted(self._device.transfer_clocks, 'clock')}"
            )
        if drive.reload_valid and seen.reload_ready:
            board.tap_taken()

    def check_registered(self, before: Sampled, after: Sampled) -> None:
        """Check that no output changed when, within a clock, only the output's TREADY did."""
        for field, old, new in zip(before._fields, before, after, strict=True):
            if old != new:
                raise self._fault(
                    f"{self._names[field]} follows {{output_ready}} within a clock: a combinational path"
                )

    def check_begun(self, now: int) -> None:
        """Check at the end of a test case that its first output is not overdue."""
        board, latency = self.scoreboard, self._device.latency
        begun = board.received or self.waiting is not None
        if not begun and now > self._first_due:
            blocked = "; it must not wait for {output_ready}" * (self._case.traffic == "blocked")
            raise self._fault(f"{{output_valid}} is still low after the latency of {latency} clocks{blocked}")

    def stuck(self, drive: Drive, clocks: int) -> ContractError:
        """Return the error for a design that has made no transfer for this many clocks."""
        if self.scoreboard.output_due:
            return self._fault(f"{{next}} never came: {{output_valid}} stayed low for {clocks} clocks")
        port = self._names["input_ready" if drive.input_valid else "reload_ready"]
        return self._fault(f"{port} stayed low for {clocks} clocks, after {self.scoreboard.accepted} inputs")

    def accept(self, now: int, count: int = 1) -> None:
        """Count `count` accepted inputs, one on each clock from `now` on."""
        board, release = self.scoreboard, self._case.first_release
        if not board.accepted:
            self._first_input = now
        if self._timed and 0 <= (ahead := (release or 0) - board.accepted) < count:
            released_at = 0 if release is None else now + ahead + _RELEASE_CLOCKS
            self._first_due = max(self._first_input + self._device.latency, released_at)
        if not self._device.interpolates:
            self._check_rate("input", board.accepted, now - self._first_input)
        board.accepted += count

    def _check_stable(self, seen: Sampled) -> None:
        if not seen.output_valid:
            raise self._fault("{output_valid} fell before {next} was taken")
        if seen.output != self.waiting:
            raise self._fault("{output} changed while {next} waited for {output_ready}")

    def _check_output(self, now: int, payload: int) -> None:
        device, board = self._device, self.scoreboard
        if not board.received:
            self._first_output = now
            if self._timed and now != self._first_due:
                raise self._wrong_latency(now - self._first_input)
        board.compare(now, payload)
        if device.interpolates:
            self._check_rate("output", board.received, now - self._first_output)

    def _wrong_latency(self, clocks: int) -> ContractError:
        stated, release = self._device.latency, self._case.first_release
        if self._first_due == self._first_input + stated:
            return ContractError(f"the latency is {clocks} clocks, but {stated} is stated")
        return ContractError(
            f"the first output must come {_RELEASE_CLOCKS} clocks after input {release}, "
            "which settles its TLAST"
        )

    def _check_rate(self, side: str, index: int, clocks: int) -> None:
        device = self._device
        frame, channel = divmod(index, device.interleave)
        allowed = frame * device.frame_clocks + device.rate_slack
        if clocks > allowed and not channel and self._case.traffic == "full_rate":
            raise ContractError(
                f"too slow: {side} {index} came {clocks} clocks after the first, "
                f"with clocks_per_sample = {device.clocks_per_sample}"
            )
