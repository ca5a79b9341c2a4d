"""The check of one piece of control logic against a count of its transfers, by BDD reachability in ABC."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from eigenhw.core.stream import RESET
from eigenhw.files.render import Renderer
from eigenhw.sim.formal.netlist import Bus, WordNetlist, runs_of
from eigenhw.sim.formal.tools import Tools

_OPERATORS = {"add": "+", "sub": "-", "mul": "*", "and": "&", "or": "|", "xor": "^", "eq": "==", "lt": "<"}
_REACH_LIMITS = "-B 10000000 -F 100000000"  # So many BDD nodes and clocks that the time limit comes first.


@dataclass(frozen=True)
class Contract:
    """What a piece of control logic assumes of its neighbours, and what it guarantees them."""

    gives: tuple[int, ...]
    """The number of outputs that each successive input completes. Entry `loop` follows the last."""
    loop: int
    deadline: int
    """The clocks within which a due transfer is accepted or offered, before rounding up to a power of two."""
    capacity: int
    may_wait: tuple[int, ...] = ()
    """The number of outputs, before each input, that need not come until there are more inputs."""
    input_pause: int | None = None
    """The idle clocks that are assumed after each input, if the sender ignores TREADY."""
    output_pause: int | None = None
    """The idle clocks that are guaranteed after each output, if this piece ignores TREADY."""
    has_ready: bool = True
    input_stable: bool = False
    """Whether the input comes from another piece. TVALID then stays high until it is accepted, which every
    piece guarantees, and it may pass through within the clock."""

    def after(self, phase: int) -> int:
        """Return the entry of `gives` that follows entry `phase`."""
        return phase + 1 if phase + 1 < len(self.gives) else self.loop


def _bus(bus: Bus) -> str:
    parts = [
        f"{count}'b{source * count}" if isinstance(source, str) else f"n{source}[{low + count - 1}:{low}]"
        for source, low, count in runs_of(bus)
    ]
    return f"{{{', '.join(reversed(parts))}}}"


def _verilog(logic: WordNetlist) -> Iterator[str]:
    """Yield the lines of Verilog that build this logic inside the monitor."""
    for number, cell in logic.cells.items():
        yield f"{'reg' if cell.kind == 'register' else 'wire'} [{cell.width - 1}:0] n{number};"
    drivers = {RESET.name: "resetn", "in_valid": "in_valid", "out_ready": "out_ready"}
    yield from (f"assign n{logic.inputs[port]} = {driver};" for port, driver in drivers.items())
    yield from (f"assign {name} = {_bus(bus)};" for name, bus in logic.outputs.items())
    for number, cell in logic.cells.items():
        operands = [_bus(bus) for bus in cell.operands]
        match cell.kind:
            case "register":
                yield f"always @(posedge clock) n{number} <= {operands[0]};"
            case "mux":
                yield f"assign n{number} = {operands[0]} ? {operands[2]} : {operands[1]};"
            case "rom":
                known = {address: word for address, word in enumerate(cell.table) if word is not None}
                words = "".join(f"{operands[0]} == {at} ? {cell.width}'d{known[at]} : " for at in known)
                yield f"assign n{number} = {words}{cell.width}'bx;"
            case kind if kind in _OPERATORS:
                yield f"assign n{number} = {operands[0]} {_OPERATORS[kind]} {operands[1]};"


def check_contract(logic: WordNetlist, contract: Contract, tools: Tools) -> str | None:
    """Return None if ABC proves the contract, and otherwise what it found, in words.

    The logic has the inputs `in_valid` and `out_ready` and the outputs `in_ready` and `out_valid`. Its
    other inputs, and what it reads from RAM, are free.
    """
    entries = list(zip(contract.gives, contract.may_wait or (0,) * len(contract.gives), strict=True))
    usual = Counter(entries).most_common(1)[0][0]
    text = Renderer().render(
        "formal/handshake.v.j2",
        **vars(contract),
        logic=_verilog(logic),
        paced_input=contract.input_pause is not None,
        last_phase=len(entries) - 1,
        usual=usual,
        unusual=[(phase, entry) for phase, entry in enumerate(entries) if entry != usual],
        phase_bits=len(entries).bit_length(),
        owed_bits=contract.capacity.bit_length() + 1,
        quiet_bits=contract.deadline.bit_length() + 1,
        pause_bits=max(contract.input_pause or 1, contract.output_pause or 1).bit_length(),
    )
    (tools.scratch / "handshake-monitor.v").write_text(text)
    tools.yosys(
        "read_verilog handshake-monitor.v; proc -noopt -norom; setundef -undriven -anyseq; techmap; "
        "opt_clean; setundef -undriven -anyseq; aigmap; opt_clean; write_aiger -zinit monitor.aig"
    )
    report = tools.abc(f"read monitor.aig; orpos; scleanup; dc2; reach {_REACH_LIMITS}")
    if "is proved unreachable" in report:
        return None
    if found := re.search(r"asserted in frame (\d+)", report):
        return (
            f"ABC finds a pattern of {found[1]} clocks after which a transfer may be lost, doubled or stuck"
        )
    return "ABC does not settle it"
