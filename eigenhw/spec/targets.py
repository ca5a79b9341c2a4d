"""The `[rtl]` and `[c]` tables: how the taps are turned into code. Neither changes an output bit."""

import re
from functools import partial
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from eigenhw.core.errors import InputError
from eigenhw.core.maxima import MAX_CLOCKS_PER_SAMPLE, MAX_SAMPLES_PER_CLOCK, MAX_TUSER_BITS
from eigenhw.core.stream import INPUT, OUTPUT, RELOAD, Interface, Stream
from eigenhw.core.wording import excerpt
from eigenhw.spec.table import Count, Frequency, SpecTable
from eigenhw.stages.chain import Chain
from eigenhw.stages.fir import FirStage
from eigenhw.stages.stage import Stage
from eigenhw.target.fpga import FPGA, Fpga
from eigenhw.target.processor import PROCESSOR, Processor

Language = Literal["verilog", "vhdl", "c"]
CPath = Literal["portable", "arm_dsp", "neon", "sse2", "avx2"]


def _check_timescale(text: str) -> str:
    """Check a Verilog timescale, and return it in lower case without spaces."""
    parts = [re.fullmatch(r"\s*1(0{0,2})\s*([munpf]?)s\s*", part) for part in text.lower().split("/")]
    exponents = [len(part[1]) - 3 * " munpf".index(part[2] or " ") for part in parts if part]
    if not len(parts) == len(exponents) == 2 or exponents[1] > exponents[0]:
        raise InputError(f'"{excerpt(text)}" is not a unit and a precision no coarser, such as "1ns/1ps"')
    return "".join(text.lower().split())


class RtlOptions(SpecTable):
    """Options for the Verilog and the VHDL."""

    clocks_per_sample: int = Field(default=1, ge=1, le=MAX_CLOCKS_PER_SAMPLE)
    """Clock cycles for each sample on the faster side."""
    samples_per_clock: Count = Field(default=1, ge=1, le=MAX_SAMPLES_PER_CLOCK)
    """Frames in each transfer on the faster side."""
    clock: Frequency | None = Field(default=None, gt=1e-9)
    """The clock's frequency, from which clocks_per_sample or samples_per_clock follows."""
    channel_order: Literal["parallel", "interleaved"] = "parallel"
    """Channels side by side in each transfer, or one sample a transfer with channel 0 first."""
    tlast: bool = False
    """Adds TLAST to the streams."""
    tuser_bits: Count = Field(default=0, ge=0, le=MAX_TUSER_BITS)
    """Adds TUSER of this width to the sample streams."""
    multipliers: Literal["dsp", "logic"] = "dsp"
    """Multiply in DSP blocks, or with shifts and adds."""
    backpressure: bool = True
    """False drops m_axis_tready."""
    reload: bool = False
    """Adds a port that loads new taps at run time."""
    reload_symmetric: bool = False
    """Reloaded taps keep the symmetry of the built-in ones, which halves the multipliers."""
    timescale: Annotated[str, AfterValidator(_check_timescale)] | None = None
    """Puts a `timescale directive, such as "1ns/1ps", into the Verilog."""

    @model_validator(mode="after")
    def _can_be_built(self) -> Self:
        if self.reload_symmetric and not self.reload:
            raise InputError("rtl.reload_symmetric does nothing without rtl.reload = true")
        if self.reload and self.multipliers == "logic":
            raise InputError(
                'rtl.reload cannot be built with multipliers = "logic", which wires the taps in as shifts '
                'and adds; use multipliers = "dsp", or drop reload'
            )
        stated = [key for key in ("clocks_per_sample", "samples_per_clock") if getattr(self, key) > 1]
        if len(stated) > 1 or (stated and self.clock):
            keys = " and ".join(f"rtl.{key}" for key in (*stated, "clock")[:2])
            raise InputError(f"{keys} both set the rate of the samples; give one of them")
        return self

    def interface(self, part: Stage | Chain) -> Interface:
        """Return the streams that these options give a stage or a chain."""
        chain = Chain.of(part)
        taken, given = chain.rate.frames_per_transfer(self.samples_per_clock)
        samples = partial(
            Stream,
            channels=chain.channels,
            interleaved=self.channel_order == "interleaved" and chain.channels > 1,
            has_last=self.tlast,
            user_bits=self.tuser_bits,
        )
        return Interface(
            samples(INPUT, chain.input, frames=taken, dest_bits=(chain.set_count - 1).bit_length()),
            samples(OUTPUT, chain.output, frames=given, has_ready=self.backpressure),
            self._reload_stream(chain.reloaded_stage) if self.reload else None,
        )

    def _reload_stream(self, stage: FirStage) -> Stream:
        set_bits = (stage.set_count - 1).bit_length()
        return Stream(RELOAD, stage.coefficient, has_last=self.tlast, dest_bits=set_bits)

    @property
    def fpga(self) -> Fpga:
        """The FPGA family whose prices decide between designs and between architectures."""
        return FPGA


class COptions(SpecTable):
    """Options for the C header."""

    optimize: Literal["speed", "size"] = "speed"
    """With "size" the loops stay rolled, for small flash."""
    paths: tuple[CPath, ...] | None = Field(default=None, min_length=1)
    """The paths that the header holds; by default all that the formats allow."""

    @property
    def processor(self) -> Processor:
        """The core whose prices decide between designs where C is the only language."""
        return PROCESSOR
