"""The one bench for every design and simulator: it drives each test case into the ports under a monitor."""

import random
from collections.abc import Mapping
from math import inf

from eigenhw.core.stream import Interface
from eigenhw.sim.hdl.drivers import ReadyDriver, StreamDriver, input_gaps, random_gaps
from eigenhw.sim.hdl.monitor import Monitor
from eigenhw.sim.hdl.pins import Drive, Pins
from eigenhw.sim.hdl.suite import Case, ContractError, Suite, Verdict

_WORTH_SKIPPING = 4  # Quiet clocks. For fewer, letting the simulator run alone costs more than it saves.
_TAP_PAUSES = 0, 0, 0, 2  # Limits of the random pauses between taps, in clocks. Most follow at once.


def port_fault(interface: Interface, widths: Mapping[str, int]) -> str | None:
    """Return what is wrong with the design's ports, if anything, given the width of each."""
    for port in interface.ports:
        if port.name not in widths:
            return f"port {port.name} is missing"
        if widths[port.name] != (port.bits or 1):
            return f"port {port.name} has {widths[port.name]} bits, not {port.bits or 1}"
    return None


class Bench:
    """A run of a suite on the pins of one design. It stops at the first fault."""

    def __init__(self, suite: Suite, pins: Pins) -> None:
        self._suite, self._device, self._pins = suite, suite.device, pins
        self._verdict, self._drive, self._now = Verdict(), Drive(), 0

    async def run(self) -> Verdict:
        verdict = self._verdict
        for case in self._suite.cases:
            try:
                await self._run_case(case)
            except ContractError as error:
                verdict.fault = error.located(case, self._now)
                break
        return verdict

    async def _reset(self, clocks: int, monitor: Monitor) -> None:
        """Reset the design with the other inputs unchanged, so that it must drop whatever is on offer."""
        for clock in range(clocks):
            seen = await self._pins.clock(self._drive._replace(running=0))
            if clock:
                monitor.check_reset(seen)
            self._now += 1

    async def _run_case(self, case: Case) -> None:
        """Run one test case clock by clock. Where no pin would change, let the simulator run alone."""
        device, pins, rng = self._device, self._pins, random.Random(case.seed)
        monitor = Monitor(device, case)
        await self._reset(case.reset_clocks, monitor)
        samples = StreamDriver(case.inputs, device.interface.input, input_gaps(device, case, rng), rng)
        words = [word for reload in case.reloads for word in reload.transfers]
        taps = StreamDriver(words, device.interface.reload, random_gaps(_TAP_PAUSES, rng), rng)
        sink = ReadyDriver(device, case.traffic, rng)
        skips_runs = device.mostly_silent and case.traffic == "full_rate" and case.cut is None
        board = monitor.scoreboard
        if case.expected is None:
            self._verdict.recordings[case.title] = board.recording
        end = inf if case.cut is None else self._now + case.cut
        last_transfer, previous = self._now, Drive(running=0)
        while (now := self._now) < end:
            idle = now >= last_transfer + device.settling and monitor.waiting is None
            most_samples, most_taps = _limits(case, samples.sent, taps.sent, idle)
            samples.update(now, most_samples)
            taps.update(now, most_taps)
            sink.update(now)
            drive = Drive(1, samples.valid, sink.ready, taps.valid, samples.payload, taps.payload)
            toggled = sink.ready != previous.output_ready
            before = pins.peek() if toggled and previous._replace(output_ready=sink.ready) == drive else None
            seen = await pins.clock(drive)
            self._drive = previous = drive
            if before:
                monitor.check_registered(before, seen)
            monitor.edge(now, drive, seen)
            for driver, ready in ((samples, seen.input_ready), (taps, seen.reload_ready)):
                if driver.valid and ready:
                    driver.taken(now)
                    last_transfer = now
            if seen.output_valid and sink.ready:
                last_transfer = now
            if end == inf and samples.done and taps.done and not board.output_due:
                end = now + device.settling  # An output too many gets time to show.
            if now >= last_transfer + device.watchdog:
                raise monitor.stuck(drive, device.watchdog)
            self._now = now = now + 1
            if skips_runs and drive.input_valid and seen.input_ready and not seen.output_valid:
                repeats = case.inputs.run_length(samples.sent - 1) - 1
                if repeats > _WORTH_SKIPPING and pins.peek() == seen:
                    taken = await pins.idle(repeats)  # The same input stays on offer.
                    monitor.accept(now, taken)
                    samples.sent += taken
                    self._now += taken
                    last_transfer += taken
            elif now > last_transfer + _WORTH_SKIPPING:
                timer = last_transfer + (device.watchdog if idle or taps.done else device.settling)
                until = min(end, timer, sink.change_at, samples.change_at(now), taps.change_at(now))
                if until > now + _WORTH_SKIPPING and pins.peek() == seen:
                    self._now += await pins.idle(int(until - now))
        monitor.check_begun(self._now)
        self._verdict.outputs += board.received


def _limits(case: Case, samples: int, taps: int, idle: bool) -> tuple[int, int]:
    """Return how many inputs and taps may have been sent by now, so that each reload falls in its place."""
    most_taps = 0
    for reload in case.reloads:
        if taps < most_taps + len(reload.transfers):
            may_start = samples >= reload.after and (idle or not reload.when_idle)
            return reload.before, most_taps + len(reload.transfers) * (may_start or taps > most_taps)
        most_taps += len(reload.transfers)
    return len(case.inputs), most_taps
