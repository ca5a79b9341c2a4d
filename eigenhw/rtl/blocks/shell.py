"""The shell around every stage: its AXI4-Stream ports, stalls, requantization and output register.

s_axis ──► codes ──► (the architecture) ──► round ──► saturate ──► skid buffer ──► m_axis
                            ▲                                           │
                            └───────────────── advance ◄────────────────┘
"""

from collections.abc import Sequence

from eigenhw.rtl.blocks.requantize import requantize
from eigenhw.rtl.ir.control import Control
from eigenhw.rtl.ir.graph import (
    OneOf,
    Part,
    Section,
    Select,
    Signal,
    Span,
    Value,
    all_of,
    any_of,
    negate,
    select,
)
from eigenhw.rtl.scheduling.request import Request
from eigenhw.stages.fir import FirStage

INPUT = Section("Input")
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
        pipe = self.pipe = Control(INPUT, *ports, name=stage.name, by_lane=True)
        if self.sink.has_ready:
            pipe.advance = pipe.stored("advance", None, None, True, reset=1)
            pipe.advance.note = "low while the output is blocked"
        lanes = (pipe.lane(self.source, frame) for frame in range(self.source.frames))
        self.codes = [Part(lane, 0, stage.input.bits, stage.input.signed) for lane in lanes]
        """The samples of an input transfer, earliest first."""
        self.dests = [
            pipe.dest(self.source, n) for n in range(self.source.dest_frames) if stage.set_count > 1
        ]
        """The TDEST of the whole transfer or of each frame, if the stage has tap sets."""
        self.set_span = 0, stage.set_count - 1

    def named_set(self, dest: Signal) -> Value | Select:
        """Return the tap set that a TDEST names. A number beyond the last set names the last."""
        last = self.set_span[1]
        unused = tuple(range(last + 1, dest.limits[1] + 1))
        return select(
            (bool(unused) and self.pipe.wire("no_such_set", OneOf(dest, unused)), last), otherwise=dest
        )

    def send(self, totals: Sequence[Signal | None], emit: Signal, frac: int | None = None) -> int:
        """Requantize and send one exact result for each frame, on the strobe `emit`. Return the latency.

        None stands for zero. The results have `frac` fraction bits: by default those of a FIR's sums, or for
        another kind of stage those of its input.
        """
        pipe, stage = self.pipe, self.request.stage
        if frac is None:
            frac = stage.input.frac + (stage.coefficient.frac if isinstance(stage, FirStage) else 0)
        cycle = max((total.cycle for total in totals if total), default=1)
        pipe.section = Section("Alignment")
        aligned = [pipe.at(t, cycle) if t else pipe.register("zero", 0, (0, 0), cycle - 1) for t in totals]
        results = [requantize(pipe, total, frac - stage.output.frac, stage) for total in aligned]
        cycle, codes, spans = max(ready for _, ready in results), [], []
        for code, ready in results:
            spans.append(
                code.limits if isinstance(code, Signal) else (stage.output.min_code, stage.output.max_code)
            )
            for late in range(ready, cycle):
                code = pipe.register("result_aligned", code, spans[-1], late)
            codes.append(code)
        pipe.section, valid = Section("Output"), pipe.at(emit, cycle)
        if self.sink.has_ready:
            valid, codes[:] = self._skid_buffer(valid, codes, spans)
        for frame, code in enumerate(codes):
            pipe.lane(self.sink, frame, code)
        pipe.drive(self.sink, "valid", valid)
        pipe.tidy()
        return cycle + self.sink.has_ready

    def _skid_buffer(
        self, valid: Signal, codes: Sequence[Signal | Part], spans: Sequence[Span]
    ) -> tuple[Signal, list[Signal]]:
        """Return the valid flag and the codes one clock later, kept until the output takes them."""
        pipe, advance = self.pipe, self.pipe.advance
        assert isinstance(advance, Signal)
        pipe.section = advance.section = _SKID
        out_valid = pipe.stored("out_valid", None, any_of(valid, negate(advance)), True, reset=0)
        free = out_valid.enable = pipe.wire("out_free", any_of(pipe.ready(self.sink), negate(out_valid)))
        advance.driver = any_of(free, all_of(advance, negate(valid)))
        outputs = []
        for frame, (code, span) in enumerate(zip(codes, spans, strict=True)):
            skid = pipe.stored(numbered("skid", frame, len(codes)), span, code, advance)
            driver = select((advance, code), otherwise=skid)
            outputs.append(pipe.stored(numbered("out_data", frame, len(codes)), span, driver, free))
        return out_valid, outputs
