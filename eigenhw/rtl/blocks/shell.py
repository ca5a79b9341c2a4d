"""The shell around every stage: its AXI4-Stream ports, stalls, requantization and output register.

s_axis ──► codes ──► (the architecture) ──► round ──► saturate ──► skid buffer ──► m_axis
                            ▲                                           │
                            └───────────────── advance ◄────────────────┘
"""

from collections.abc import Sequence

from eigenhw.rtl.blocks.primitives import equals
from eigenhw.rtl.blocks.requantize import requantize
from eigenhw.rtl.ir.control import Control
from eigenhw.rtl.ir.graph import Part, Section, Signal, Span, all_of, any_of, negate, select
from eigenhw.rtl.scheduling.request import Request
from eigenhw.stages.fir import FirStage

_Code = tuple[Signal | Part, Span]
_SKID = Section(
    "Output, with a skid buffer",
    "A result that meets a blocked output waits in skid, and the pipeline stops one clock later. "
    "So no combinational path leads from the output's tready to the input's.",
)


def numbered(name: str, index: int, count: int) -> str:
    """Return the name of one of `count` signals, which has no number if it is the only one."""
    return f"{name}_{index}" if count > 1 else name


class Shell:
    """The ports of a stage. Its control reads `codes`, drives the input's TREADY, and ends with `send`."""

    def __init__(self, request: Request) -> None:
        self.request, stage = request, request.stage
        streams = request.options.interface(stage)
        self.source, self.sink = request.layout.links(streams)
        self.reload = streams.reload
        ports = (stream for stream in (self.source, self.reload, self.sink) if stream)
        pipe = self.pipe = Control(Section("Input"), *ports, name=stage.name, by_lane=True)
        if self.sink.has_ready:
            pipe.advance = pipe.stored("advance", None, None, True, reset=1)
            pipe.advance.note = "low while the output is blocked"
        lanes = (pipe.lane(self.source, frame) for frame in range(self.source.frames))
        self.codes = [Part(lane, 0, stage.input.bits, stage.input.signed) for lane in lanes]
        """The samples of an input transfer, earliest first."""
        dests = range(self.source.dest_frames if stage.set_count > 1 else 0)
        self.sets = [self.named_set("named_set", pipe.dest(self.source, frame)) for frame in dests]
        """The tap set of the whole input transfer or of each frame, if the stage has tap sets."""

    def named_set(self, name: str, dest: Signal) -> Signal:
        """Return the tap set that a TDEST names. A number beyond the last set names the last."""
        last = self.request.stage.set_count - 1
        if last == dest.limits[1]:
            return dest
        beyond = equals(self.pipe, "no_such_set", dest, *range(last + 1, dest.limits[1] + 1))
        return self.pipe.wire(name, select((beyond, last), otherwise=dest), (0, last))

    def send(self, totals: Sequence[Signal | None], emit: Signal, frac: int | None = None) -> int:
        """Requantize and send one exact result for each frame, on the strobe `emit`. Return the latency.

        None stands for zero. The results have `frac` fraction bits: by default those of a FIR's sums, or for
        another kind of stage those of its input.
        """
        pipe, stage, output = self.pipe, self.request.stage, self.request.stage.output
        if frac is None:
            frac = stage.input.frac + (stage.coefficient.frac if isinstance(stage, FirStage) else 0)
        cycle = max((total.cycle for total in totals if total), default=1)
        pipe.section = Section("Alignment")
        aligned = [pipe.at(t, cycle) if t else pipe.register("zero", 0, (0, 0), cycle - 1) for t in totals]
        results = [requantize(pipe, total, frac - output.frac, stage) for total in aligned]
        cycle, codes, full = max(ready for _, ready in results), [], (output.min_code, output.max_code)
        for code, ready in results:
            span = code.limits if isinstance(code, Signal) else full
            for late in range(ready, cycle):
                code = pipe.register("result_aligned", code, span, late)
            codes.append((code, span))
        pipe.section, valid = Section("Output"), pipe.at(emit, cycle)
        valid, sent = self._skid_buffer(valid, codes) if self.sink.has_ready else (valid, codes)
        for frame, (code, _) in enumerate(sent):
            pipe.lane(self.sink, frame, code)
        pipe.drive(self.sink, "valid", valid)
        pipe.tidy()
        return cycle + self.sink.has_ready

    def _skid_buffer(self, valid: Signal, codes: list[_Code]) -> tuple[Signal, list[_Code]]:
        """Return the valid flag and the codes one clock later, kept until the output takes them."""
        pipe, advance, outputs = self.pipe, self.pipe.advance, list[_Code]()
        assert isinstance(advance, Signal)
        pipe.section = advance.section = _SKID
        out_valid = pipe.stored("out_valid", None, any_of(valid, negate(advance)), True, reset=0)
        free = out_valid.enable = pipe.wire("out_free", any_of(pipe.ready(self.sink), negate(out_valid)))
        advance.driver = any_of(free, all_of(advance, negate(valid)))
        for frame, (code, span) in enumerate(codes):
            skid = pipe.stored(numbered("skid", frame, len(codes)), span, code, advance)
            driver = select((advance, code), otherwise=skid)
            outputs.append((pipe.stored(numbered("out_data", frame, len(codes)), span, driver, free), span))
        return out_valid, outputs
