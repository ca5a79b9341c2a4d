"""The prover, which settles three claims about one Verilog file: the sum, the rounding and the handshake."""

import tempfile
import time
from contextlib import suppress
from pathlib import Path

from eigenhw.sim.formal.elaboration import read_netlist
from eigenhw.sim.formal.handshake.proof import check_registered, prove_handshake
from eigenhw.sim.formal.netlist import WordNetlist
from eigenhw.sim.formal.result import Claim, Status, Topic
from eigenhw.sim.formal.simulation.counterexample import Counterexample, find_counterexample
from eigenhw.sim.formal.simulation.exploration import ControlError, Explorer
from eigenhw.sim.formal.simulation.harness import Harness
from eigenhw.sim.formal.simulation.specification import ViolationError, check_supported
from eigenhw.sim.formal.symbolic.terms import combination, form, forms_in, primitive
from eigenhw.sim.formal.tools import Tools, UndecidedError
from eigenhw.sim.hdl.device import Device
from eigenhw.stages.chain import Chain

TOPICS: tuple[Topic, ...] = ("sum", "rounding", "handshake")
_EVERY_PATTERN = "every pattern of stalls and resets"


class Prover:
    """The proof of one file. After `run`, `counterexample` belongs to the refuted claim, if any."""

    def __init__(self, source: Path, chain: Chain, device: Device, seed: int, timeout: float) -> None:
        self._source, self._chain, self._device = source, chain, device
        self._seed, self._timeout = seed, timeout
        self._claims: dict[Topic, Claim] = {}
        self._since = time.perf_counter()
        self.counterexample: Counterexample | None = None

    def run(self) -> list[Claim]:
        """Return the claims in the order of `TOPICS`. Those that could not be settled are open."""
        why = ""
        with tempfile.TemporaryDirectory(prefix="eigenhw-") as scratch:
            tools = Tools(Path(scratch), self._timeout)
            try:
                check_supported(self._chain, self._device)
                netlist = read_netlist(self._source, self._device.name, self._device.interface.ports, tools)
                self._prove(netlist, Harness(netlist, self._chain, self._device, tools))
            except UndecidedError as error:
                why = str(error)
            except RecursionError:
                why = "its logic is not linear, and too deep to follow"
        why = why or f"not settled, since the claim about the {next(iter(self._claims))} fails"
        for topic in (topic for topic in TOPICS if topic not in self._claims):
            self._settle(topic, "open", why)
        return [self._claims[topic] for topic in TOPICS]

    def _settle(self, topic: Topic, status: Status, detail: str) -> None:
        """Record a claim, with the time since the one before."""
        began, self._since = self._since, time.perf_counter()
        self._claims[topic] = Claim(self._device.name, topic, status, detail, self._since - began)

    def _prove(self, netlist: WordNetlist, harness: Harness) -> None:
        """Settle the claims, up to the first that fails. Raise `UndecidedError` if one cannot be settled."""
        explorer, clocks = Explorer(harness), 0
        try:
            steady = explorer.at_full_rate()
            if not (states := explorer.under_all_stalls(steady)):
                clocks = explorer.under_seeded_stalls(self._seed, steady)
        except ControlError as error:
            return self._settle("handshake", "refuted", str(error))
        except ViolationError as violation:
            topic = _topic(violation)
            with suppress(UndecidedError):
                self.counterexample = find_counterexample(explorer, violation)
            if found := self.counterexample:
                return self._settle(topic, "refuted", found.fault + ", after stalls" * found.stalled)
            return self._settle(topic, "open", f"no counterexample was found, but it may be that {violation}")
        whose = "each stage's" if self._chain.stages[1:] else "each"
        claim = f"{whose} sum is the convolution for all sample values, from any state after a reset"
        self._settle("sum", "proved", f"{claim}, {self._coverage(states, clocks)}")
        modes = dict.fromkeys(f"{stage.rounding} and {stage.overflow}" for stage in self._chain.stages)
        self._settle("rounding", "proved", f"{', '.join(modes)}, for every value that {whose} sum can take")
        check_registered(netlist)
        is_live = bool(states) or prove_handshake(netlist, self._device, harness.tools)
        return self._settle("handshake", "proved", self._handshake_claim(is_live))

    def _coverage(self, states: int | None, clocks: int) -> str:
        """Describe the stalls covered: all of them in `states` states, or seeded ones for `clocks`."""
        source = self._device.interface.input
        choices = " and ".join(["TDEST"] * bool(source.dest_bits) + ["TLAST"] * source.has_last)
        also, constant = (f" and {choices}", f" with {choices} constant") if choices else ("", "")
        if states:
            return f"for all time, under {_EVERY_PATTERN}{also} ({states:,} states)"
        return f"for all time at full rate{constant}, and for {clocks:,} clocks of seeded stalls{also}"

    def _handshake_claim(self, is_live: bool) -> str:
        """Describe the proved handshake. `is_live` says that no pattern of stalls leads to deadlock."""
        source = self._device.interface.input
        flags = " and ".join(["TLAST"] * source.has_last + ["TUSER"] * bool(source.user_bits))
        rest = " and ".join(["no deadlock"] * (not is_live) + [f"the right {flags}"] * bool(flags))
        parts = [
            f"no transfer is lost, doubled or changed while it waits{', and no deadlock,' * is_live} "
            f"under {_EVERY_PATTERN}",
            rest and f"{rest} under the same stalls as the sum",
            "the stated latency and rate",
        ]
        return "; ".join(filter(None, parts))


def _topic(violation: ViolationError) -> Topic:
    """Return the claim that a violation breaks: the rounding, if the word depends only on the right sum."""
    if not violation.lane:
        return violation.topic
    word, total = violation.lane
    bases = primitive(total)[0], primitive(combination((-1, total)))[0]
    linear = [primitive(form(value.terms))[0] for value in forms_in(word) if value.is_linear]
    return "rounding" if linear and all(value in bases for value in linear) else "sum"
