"""The base classes of the generators. A generator holds what the C template of one stage needs to know."""

from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from eigenhw.c.integers import UINT32, IntType, low_bits
from eigenhw.c.requantize import Requantizer, requantizer_for
from eigenhw.core.formats import signed_bits
from eigenhw.stages.fir import FirStage
from eigenhw.stages.stage import Stage


class Member(NamedTuple):
    """One member of a state's struct."""

    type_name: str
    name: str
    dtype: np.dtype[Any]  # the same type in NumPy, which gives its size and an array's shape
    comment: str = ""
    initial: str = "0"  # the C expression that `init` assigns to it, or to each of its elements

    @staticmethod
    def of(
        kind: IntType, name: str, comment: str = "", shape: tuple[int, ...] = (), initial: str = "0"
    ) -> "Member":
        """Return a member that is an integer, or an array of integers."""
        return Member(str(kind), name, np.dtype((kind.dtype, shape)), comment, initial)

    @property
    def declaration(self) -> str:
        return f"{self.type_name} {self.name}{''.join(f'[{length}]' for length in self.dtype.shape)};"


WAIT = Member.of(UINT32, "wait", "inputs still needed for the next output", initial="1")


def struct_dtype(members: list[Member]) -> np.dtype[Any]:
    """Return the NumPy type of a struct of these members, padded as a C compiler pads it."""
    return np.dtype([(member.name, member.dtype) for member in members], align=True)


class StageGenerator:
    """The generator of one stage. Its template defines the functions `init`, `process` and `step`."""

    template: ClassVar[str]
    reads_bytes: ClassVar[bool] = False  # whether the template defines `process_packed` itself

    def __init__(self, name: str, stage: Stage, number: int, small: bool, chunk: int) -> None:
        self.name = name  # the prefix of the stage's C names
        self.stage, self.number = stage, number  # The first stage has the number 1.
        self.small = small  # whether to optimize for size
        self.chunk = chunk  # the most frames that a chain passes in one call, or 0 for a single filter
        self.in_type, self.out_type = IntType.of(stage.input), IntType.of(stage.output)
        self.takes_bytes = number == 1 and stage.input.bits == 1  # whether the header has `process_packed`
        self.is_packed = False  # whether it has kernels that multiply pairs of 16-bit values
        self.block_frames = stage.depth  # the inputs after which it has overwritten its whole state

    def suits(self) -> bool:
        """Return whether this generator should build the stage, rather than the next in the table."""
        return True

    @property
    def members(self) -> list[Member]:
        """The members of the stage's state. A stage with tap sets keeps the selected one in `set`."""
        raise NotImplementedError

    @property
    def method(self) -> str:
        """A few words on how the stage is computed, for the header's comments."""
        return self.stage.size_text

    @property
    def summary(self) -> str:
        """One line on the stage, such as `23 taps, down by 2; Q1.15 to Q2.18`."""
        stage, rate = self.stage, self.stage.rate
        ways = [f"{way} by {by}" for way, by in (("up", rate.interpolate), ("down", rate.decimate)) if by > 1]
        return f"{', '.join([self.method, *ways])}; {stage.input} to {stage.output}"

    @property
    def facts(self) -> dict[str, str]:
        """The lines about the stage in the opening comment of a single filter's header, by label."""
        return {}

    @property
    def sample_from_code(self) -> str | None:
        """A C expression that drops the bits of `code` above the input format, or None if it has none."""
        codes = self.stage.input
        if codes.bits == self.in_type.bits or self.number > 1:
            return None
        unsigned = IntType(max(16, self.in_type.bits), signed=False)
        return low_bits(f"({unsigned})code", codes.bits, codes.signed)


class FilterGenerator(StageGenerator):
    """The generator of a stage that forms exact sums of products and then requantizes them."""

    stage: FirStage

    @cached_property
    def requantizer(self) -> Requantizer:
        """The stage's rounding and overflow step. Raises `InputError` if C's integers are too narrow."""
        return requantizer_for(self.stage, self.number if self.chunk else None)

    @property
    def sum_type(self) -> IntType:
        return self.requantizer.sum_type

    @property
    def summary(self) -> str:
        return f"{super().summary}; exact sums in {self.sum_type}"

    @property
    def facts(self) -> dict[str, str]:
        sums = f"exact in {self.sum_type}; the worst case takes {signed_bits(*self.stage.sum_range)} bits"
        return {"Taps": self.stage.coefficient.describe(), "Sums": sums}
