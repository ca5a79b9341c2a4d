"""The AXI shell of a stage that has its own control, with any number of frames in a transfer."""

from collections.abc import Sequence
from dataclasses import replace

from eigenhw.rtl.blocks.requantize import fit_output
from eigenhw.rtl.blocks.shell import why_logic
from eigenhw.rtl.blocks.skid import allow_stalls, skid_buffer
from eigenhw.rtl.ir.graph import Part, Section, Signal
from eigenhw.rtl.streams.control import Control, bare
from eigenhw.spec.targets import RtlOptions
from eigenhw.stages.fir import FirStage


class OpenShell:
    """An architecture reads `codes`, drives the input's TREADY, and ends with `send`."""

    def __init__(self, fixed: FirStage, options: RtlOptions, frames_in: int = 1, frames_out: int = 1) -> None:
        self.fixed, self.frames_in, self.frames_out = fixed, frames_in, frames_out
        self.in_logic = bool(why_logic(fixed, options))
        streams, within = options.interface(fixed), fixed.input
        self.source = replace(bare(streams.input), frames=frames_in)
        self.sink = replace(bare(streams.output), frames=frames_out)
        self.reload = streams.reload
        ports = (stream for stream in (self.source, self.reload, self.sink) if stream)
        self.pipe = Control(Section("Input"), *ports, name=fixed.name, by_lane=True)
        if self.sink.has_ready:
            allow_stalls(self.pipe)
        self.span = within.min_code, within.max_code
        self.codes = [
            Part(self.pipe.lane(self.source, n), 0, within.bits, within.signed) for n in range(frames_in)
        ]

    def send(self, totals: Sequence[Signal | None], emit: Signal) -> int:
        """Send out the exact sums, one for each frame; None stands for zero. Gives their last cycle."""
        pipe, output = self.pipe, self.fixed.output
        cycle = max((total.cycle for total in totals if total), default=1)
        pipe.section = Section("Alignment")
        aligned = [pipe.at(t, cycle) if t else pipe.register("zero", 0, (0, 0), cycle - 1) for t in totals]
        results = [fit_output(pipe, total, self.fixed) for total in aligned]
        cycle, codes = max(ready for _, ready in results), []
        for code, ready in results:
            span = code.limits if isinstance(code, Signal) else (output.min_code, output.max_code)
            for late in range(ready, cycle):
                code = pipe.register("result_aligned", code, span, late)
            codes.append((code, span))
        pipe.section = Section("Output")
        valid, sent = pipe.at(emit, cycle), list[Signal | Part](code for code, _ in codes)
        if self.sink.has_ready:
            valid, sent[:] = skid_buffer(pipe, valid, pipe.port(self.sink, "ready"), codes)
        for frame, code in enumerate(sent):
            pipe.lane(self.sink, frame, code)
        pipe.drive(self.sink, "valid", valid)
        pipe.tidy()
        return cycle + self.sink.has_ready
