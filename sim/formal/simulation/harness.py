"""The harness, which steps the design and its specification together and compares them on every clock."""

from collections.abc import Callable
from functools import cache, partial
from itertools import product
from typing import NamedTuple

from eigenhw.core.stream import RESET, Role
from eigenhw.sim.formal.netlist import WordNetlist
from eigenhw.sim.formal.simulation.abstraction import StateAbstraction
from eigenhw.sim.formal.simulation.specification import USER, Scoreboard, Specification, ViolationError
from eigenhw.sim.formal.symbolic.equality import Equality
from eigenhw.sim.formal.symbolic.machine import Machine, State
from eigenhw.sim.formal.symbolic.output_rule import OutputRule
from eigenhw.sim.formal.symbolic.terms import Form, Slice, Word, form, is_known, unknown
from eigenhw.sim.formal.symbolic.words import joined, slices_of, word_of
from eigenhw.sim.formal.tools import Tools
from eigenhw.sim.hdl.device import Device
from eigenhw.stages.chain import Chain

_UNKNOWN = "may depend on the power-up state, an undefined value, or input that it must not depend on"


class Move(NamedTuple):
    """The handshake and sideband inputs of the design on one clock."""

    valid: int
    ready: int
    last: int = 0
    dest: int = 0


Position = tuple[State, Scoreboard]
"""The joint state of the design and its specification."""
Outputs = tuple[Word, ...]
"""The words of s_axis_tready, m_axis_tvalid, m_axis_tlast and m_axis_tuser, and then one for each lane."""
Comparison = Callable[[Word, int, OutputRule, Form], bool]
"""A test of whether a word of some width is a rule's output for a sum."""


class Harness:
    """A design beside its specification. `moves` has everything that its neighbours can do on one clock."""

    def __init__(self, netlist: WordNetlist, chain: Chain, device: Device, tools: Tools) -> None:
        self.device, self.tools, self.equality = device, tools, Equality(tools)
        self.specification = Specification(chain, device, self.equality.expect)
        self.period = self.specification.period
        has_integrators = any(stage.kind == "cic" and stage.decimate > 1 for stage in chain.fir_stages)
        self._abstraction = StateAbstraction(self.specification.shifted, has_integrators)
        source, sink = self._source, self._sink = device.interface.input, device.interface.output
        self._ports = [port for port in device.interface.ports if port.direction == "input"][1:]
        data, size = netlist.outputs[sink.name("data")], sink.lane_bits
        roles: tuple[Role, ...] = ("valid", "last", "user")
        watched = [
            netlist.outputs[source.name("ready")],
            *(netlist.outputs.get(sink.name(role), ()) for role in roles),
            *(data[lane * size :][:size] for lane in range(sink.lanes)),
        ]
        rewrite = self.equality.with_results if chain.stages[1:] else None
        self.machine = Machine(netlist, [port.name for port in self._ports], watched, rewrite)
        self._inputs = cache(self.inputs)
        self._observed = cache(partial(self.observe, is_output=self.equality.holds))
        self.specification.live(0, 0)  # This gives `equality` its hints for the first period.
        readies = (1, 0) if sink.has_ready else (1,)
        offers = product((1,), readies, range(1 + source.has_last), range(2**source.dest_bits))
        self.moves = [*(Move(*offer) for offer in offers), *(Move(0, ready) for ready in readies)]

    def reset(self, state: State, fill: Callable[[int], Word] = unknown) -> tuple[State, bool]:
        """Apply a clock of reset. Return the state, and whether the ports were idle before it."""
        inputs = [0 if port == RESET else fill(port.bits or 1) for port in self._ports]
        state, (in_ready, out_valid, *_) = self.machine.step(state, inputs)
        return state, out_valid == 0 and (in_ready == 0 or self.device.ready_in_reset)

    def inputs(
        self,
        move: Move,
        transfer: int,
        fill: Callable[[int], Word] = unknown,
        code: Callable[[Form, int], Word] = word_of,
    ) -> list[Word]:
        """Return the input ports' words.

        `code` turns a sample into a word, and `fill` gives the padding and the payload while TVALID is low.
        """
        source, specification = self._source, self.specification
        words: dict[str, Word] = {RESET.name: 1, source.name("valid"): move.valid}
        words[self._sink.name("ready")] = move.ready
        if move.valid:
            parts, bits = list[Slice](), source.format.bits
            for channel, frame in specification.lanes(transfer, source.frames):
                parts += slices_of(code(form({specification.input(channel, frame): 1}), bits), bits)
                parts += slices_of(fill(source.lane_bits - bits), source.lane_bits - bits)
            words |= {source.name("data"): joined(parts), source.name("last"): move.last}
            words[source.name("dest")] = move.dest
            if source.user_bits:
                user = form({specification.input(USER, transfer): 1})
                words[source.name("user")] = code(user, source.user_bits)
        return [words[port.name] if port.name in words else fill(port.bits or 1) for port in self._ports]

    def step(self, position: Position, move: Move) -> tuple[Position, bool, bool]:
        """Return the next position, whether an input was accepted, and whether an output was offered."""
        state, scoreboard = position
        state, outputs = self.machine.step(state, self._inputs(move, scoreboard.accepted))
        scoreboard = self._observed(outputs, scoreboard, move)
        if scoreboard.accepted == self.period.inputs:
            scoreboard = self.specification.next_period(scoreboard)
            live = self.specification.live(scoreboard.delivered, scoreboard.start)
            state = self._abstraction.next_period(state, live)
        return (state, scoreboard), bool(move.valid and outputs[0]), bool(outputs[1])

    def is_due(self, scoreboard: Scoreboard, move: Move) -> bool:
        """Return whether the design must sooner or later accept or offer a transfer under this move."""
        return bool(move.valid) or scoreboard.delivered < self.period.certain(scoreboard.accepted)

    def observe(
        self, outputs: Outputs, scoreboard: Scoreboard, move: Move, is_output: Comparison
    ) -> Scoreboard:
        """Check the outputs of one clock, and return the scoreboard after its transfers."""
        in_ready, out_valid = outputs[:2]
        self._check_handshake(in_ready, out_valid, scoreboard)
        if out_valid:
            self._check_payload(outputs, scoreboard, is_output)
            scoreboard = self.specification.offer(scoreboard, taken=bool(move.ready))
        if in_ready and move.valid:
            scoreboard = self.specification.accept(scoreboard, move.last, move.dest)
        return scoreboard

    def _check_handshake(self, in_ready: Word, out_valid: Word, scoreboard: Scoreboard) -> None:
        for name, word in (("s_axis_tready", in_ready), ("m_axis_tvalid", out_valid)):
            if not isinstance(word, int):
                cause = "depends on the samples" if word.is_known else _UNKNOWN
                raise ViolationError("handshake", f"{name} {cause}")
        if scoreboard.waiting and not out_valid:
            raise ViolationError("handshake", "m_axis_tvalid falls before its output is taken")
        owed = self.period.due(scoreboard.accepted) - scoreboard.delivered
        if out_valid and owed <= 0:
            raise ViolationError("handshake", "m_axis_tvalid is high for an output too many")
        if owed > self.period.capacity:
            raise ViolationError("handshake", "inputs are accepted whose outputs do not come")

    def _check_payload(self, outputs: Outputs, scoreboard: Scoreboard, is_output: Comparison) -> None:
        specification, sink, (_, _, last, user, *lanes) = self.specification, self._sink, outputs
        for word, total in zip(lanes, specification.sums(scoreboard), strict=True):
            if not is_known(word):
                raise ViolationError("sum", f"m_axis_tdata {_UNKNOWN}")
            if not is_output(word, sink.lane_bits, specification.rules[-1], total):
                raise ViolationError("sum", "m_axis_tdata is not the filter's output", (word, total))
        if sink.has_last and last != specification.ends_packet(scoreboard):
            raise ViolationError("handshake", "m_axis_tlast is not on the last output of each packet alone")
        if sink.user_bits:
            newest = form({specification.input(USER, self.device.newest_input(scoreboard.delivered)): 1})
            unchanged = OutputRule(0, "floor", "wrap", 0, 2**sink.user_bits - 1)
            if not is_output(user, sink.user_bits, unchanged, newest):
                raise ViolationError("handshake", "m_axis_tuser is not that of the output's newest input")
