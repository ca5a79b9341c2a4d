"""The choice of clocks to simulate: at full rate until the state repeats, under seeded stalls, or all.

Each run starts from an unknown state and a reset. That state stands for every other, so it also covers a
reset at any later time, and of any length.
"""

import random
from collections import deque
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter

from eigenhw.sim.formal.simulation.harness import Harness, Move, Position
from eigenhw.sim.formal.simulation.specification import Scoreboard, ViolationError
from eigenhw.sim.formal.tools import UndecidedError

_LONGEST_RUN = 2**21  # The state must repeat within this many clocks, since each one's is kept in memory.
_SEEDED_CLOCKS = 4000  # The fewest clocks of seeded stalls. More trade time for the chance of a rare pattern.
_SEARCH_WORK = 10**7  # The budget for all patterns, in cell evaluations so that all machines agree.
_STEP_COST = 150  # The overhead of simulating one clock, in cell evaluations.
_CLOCKS_PER_CHECK = 16  # Looking at the time limit on every clock would slow a small design.
_SHORT_RUNS = 8  # Further runs from reset, since one long run sees the start only once.
_ENDLESS_STALL_ODDS = 0.2  # The chance of one after each burst. It is low, since they take many clocks.
_ACTIVE_ODDS = (1, 1, 0.9, 0.5, 0.5, 0.2)  # Chances of TVALID or TREADY, varied to fill and drain buffers.
_LAST_ODDS = (0.05, 0.3, 0.8)  # Chances of TLAST, which give long, medium and one-sample packets.
_SHORT_BURST = 8  # The most clocks of a burst that should end while the pipeline still moves.
_LONG_BURST = 4  # The most settling times of a burst that should outlast the pipeline.
_STATES_PER_CLOCK = 8  # Stalls are expected to multiply the states at full rate by at least this.
_STUCK = "the design can stop for ever while a transfer is due"


class Explorer:
    """The driver of a harness. After a `ViolationError`, `trace` has the moves from reset that led to it."""

    def __init__(self, harness: Harness) -> None:
        self.harness, self.trace = harness, list[Move]()
        state, _ = harness.reset(harness.machine.power_up())
        if not harness.reset(state)[1]:
            raise UndecidedError("m_axis_tvalid or s_axis_tready may be high during a reset")
        self._first: Position = state, Scoreboard()
        self._position = self._first

    def periods(self) -> int:
        """Return the number of periods that are complete before the last move of the trace."""
        position, inputs = self._first, 0
        for move in self.trace[:-1]:
            position, accepted, _ = self.harness.step(position, move)
            inputs += accepted
        return inputs // self.harness.period.inputs

    def _restart(self) -> None:
        self._position, self.trace = self._first, []

    def _step(self, move: Move) -> tuple[bool, bool]:
        self.trace.append(move)
        if len(self.trace) % _CLOCKS_PER_CHECK == 0:
            self.harness.tools.seconds_left()
        self._position, accepted, offered = self.harness.step(self._position, move)
        return accepted, offered

    def _until_repeat(self, move: Move) -> tuple[list[tuple[bool, bool]], int]:
        """Repeat one move until the state repeats. Return each clock's transfers, and the cycle's length."""
        seen, events = dict[Position, int](), list[tuple[bool, bool]]()
        while (earlier := seen.setdefault(self._position, len(events))) == len(events):
            if len(events) == _LONGEST_RUN:
                raise UndecidedError(f"the state does not repeat within {_LONGEST_RUN:,} clocks")
            events.append(self._step(move))
        if not any(map(any, events[earlier:])) and self.harness.is_due(self._position[1], move):
            raise ControlError(_STUCK)
        return events, len(events) - earlier

    def at_full_rate(self) -> int:
        """Run without stalls, at each constant TLAST and TDEST. Return the clocks of the longest run."""
        most = 0
        for move in self.harness.moves:
            if move.valid and move.ready:
                self._restart()
                events, cycle = self._until_repeat(move)
                self._check_timing(move, events, cycle)
                most = max(most, len(events))
        return most

    def _check_timing(self, move: Move, events: list[tuple[bool, bool]], cycle: int) -> None:
        device = self.harness.device
        accepted, offered = ([clock for clock, event in enumerate(events) if event[side]] for side in (0, 1))
        transfers = sum(event[device.interpolates] for event in events[-cycle:])
        if not (accepted and offered) or cycle * device.interleave > transfers * device.frame_clocks:
            raise ControlError(
                f"at full rate it takes {cycle} clocks for {transfers} transfers, which is too slow"
            )
        if device.interface.output.has_last and not move.last:
            return  # The first output may wait to learn its TLAST.
        if (latency := offered[0] - accepted[0]) != device.latency:
            raise ControlError(f"the latency is {latency} clocks, but {device.latency} is stated")

    def under_seeded_stalls(self, seed: int, clocks: int) -> int:
        """Run at least `clocks` clocks of random stalls, some of them endless. Return the clocks run."""
        rng, device, total = random.Random(seed), self.harness.device, 0
        clocks = max(clocks, _SEEDED_CLOCKS)
        stalls = [move for move in self.harness.moves if not (move.valid and move.ready)]
        for length in (*[2 * device.settling] * _SHORT_RUNS, clocks):
            self._restart()
            while len(self.trace) < length:
                for move in self._random_burst(rng):
                    self._step(move)
                if rng.random() < _ENDLESS_STALL_ODDS:
                    self._until_repeat(rng.choice(stalls))
            for move in rng.sample(stalls, len(stalls)):
                self._until_repeat(move)
            total += len(self.trace)
        return total

    def _random_burst(self, rng: random.Random) -> Iterator[Move]:
        """Yield a random number of moves that share their odds of stalling."""
        device = self.harness.device
        source, can_stall = device.interface.input, device.interface.output.has_ready
        valid, ready = (
            rng.choice((*_ACTIVE_ODDS, 0.5 / clocks))  # The last chance gives half the full rate.
            for clocks in (device.input_clocks, device.output_clocks)
        )
        ending = rng.choice(_LAST_ODDS) * source.has_last
        for _ in range(rng.randint(1, rng.choice((_SHORT_BURST, _LONG_BURST * device.settling)))):
            taken = int(rng.random() < ready or not can_stall)
            offer = Move(1, taken, int(rng.random() < ending), rng.randrange(2**source.dest_bits))
            yield offer if rng.random() < valid else Move(0, taken)

    def under_all_stalls(self, clocks: int) -> int | None:
        """Try every move in every state, breadth first. Return the number of states, or None if too many.

        `clocks` is the length of the run at full rate, which often shows in advance that there are too many.
        """
        harness = self.harness
        most = _SEARCH_WORK // (harness.machine.size + _STEP_COST) // len(harness.moves)
        origins: dict[Position, tuple[Position, Move] | None] = {self._first: None}
        waiting, idle = deque(origins), TopologicalSorter[Position]()
        while waiting:
            if max(len(origins), _STATES_PER_CLOCK * clocks) > most:
                return None
            harness.tools.seconds_left()
            position = waiting.popleft()
            for move in harness.moves:
                try:
                    reached, accepted, offered = harness.step(position, move)
                except ViolationError:
                    self.trace = [move]
                    while origin := origins[position]:
                        position = origin[0]
                        self.trace.insert(0, origin[1])
                    raise
                if not (accepted or offered) and harness.is_due(position[1], move):
                    idle.add(position, reached)
                if origins.setdefault(reached, origin := (position, move)) is origin:
                    waiting.append(reached)
        try:
            idle.prepare()
        except CycleError:
            raise ControlError(_STUCK) from None
        return len(origins)


class ControlError(Exception):
    """The design stops, or its latency or rate is not as stated, whatever the samples are."""
