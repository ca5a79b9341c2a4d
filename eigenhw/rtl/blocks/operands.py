"""The samples that one multiplier gets, and its pre-adder."""

from dataclasses import dataclass

from eigenhw.rtl.ir.graph import Choice, Driver, Logic, Select, Signal, Span, Sum, added, hull, scaled, select
from eigenhw.rtl.ir.pipeline import Pipeline


@dataclass(frozen=True)
class Operands:
    """What one cell multiplies by its tap. The flags are constants, or strobes that travel with the step."""

    sample: Signal
    mirror: Signal | None = None
    subtract: Logic = False
    alone: Logic = False
    """High on the steps that leave the mirrored sample out, as the centre tap does."""

    @property
    def span(self) -> Span:
        if self.mirror is None:
            return self.sample.limits
        signs = (1, -1) if isinstance(self.subtract, Signal) else (-1 if self.subtract else 1,)
        return hull(*(added(self.sample.limits, scaled(self.mirror.limits, sign)) for sign in signs))

    def zeroed(self, pipe: Pipeline) -> bool:
        """Return whether a pre-adder's input register is cleared at times, so that another must follow it.

        In a DSP48E1 that reset clears the pre-adder's own register as well, which Yosys 0.23 overlooks.
        """
        return self.mirror is not None and any(_is_zeroed(pipe, each) for each in (self.sample, self.mirror))

    def preadded(self, pipe: Pipeline, name: str) -> Driver:
        """Return the pre-adder's result, in the cycle of the samples."""
        if self.mirror is None:
            return self.sample
        mirror = self.mirror
        subtract, alone = (
            pipe.at(flag, mirror.cycle) if isinstance(flag, Signal) else flag
            for flag in (self.subtract, self.alone)
        )
        if alone:
            masked, note = select((alone, 0), otherwise=mirror), "zero for a tap that has no mirror image"
            mirror = pipe.wire(f"{name}_mirror", masked, mirror.span, note)
        return select((subtract, Sum((self.sample,), (mirror,))), otherwise=Sum((self.sample, mirror)))


def _is_zeroed(pipe: Pipeline, register: Signal) -> bool:
    match register.driver:
        case Select(arms, otherwise) if 0 in (otherwise, *(value for _, value in arms)):
            return True
        case Choice(_, choices) if 0 in (value for _, value in choices):
            return True
    return register.clear is not None and register.clear is not pipe.clear
