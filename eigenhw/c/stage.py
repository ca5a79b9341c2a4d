"""What the plans for all kinds of stage have in common: names, types, requantization and a state."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar

from eigenhw.c.integers import IntType, low_bits
from eigenhw.c.requantize import Requantizer
from eigenhw.stages.fir import FirStage

COUNTER = IntType(32, signed=False)


@dataclass(frozen=True)
class Member:
    """One member of a state's struct."""

    declaration: str
    size: int
    alignment: int
    comment: str = ""

    @staticmethod
    def of(kind: IntType, name: str, comment: str = "", shape: Iterable[int] = ()) -> "Member":
        size = kind.size
        for length in shape:
            name, size = f"{name}[{length}]", size * length
        return Member(f"{kind} {name};", size, kind.size, comment)

    @staticmethod
    def nested(declaration: str, members: Iterable["Member"]) -> "Member":
        """A struct of these members, laid out as every ABI does that aligns a type to its size."""
        size, alignment = 0, 1
        for member in members:
            size += -size % member.alignment + member.size
            alignment = max(alignment, member.alignment)
        return Member(declaration, size + -size % alignment, alignment)


WAIT = Member.of(COUNTER, "wait", "inputs to come, up to the one that gives the next output")


@dataclass(frozen=True)
class StagePlan:
    """A stage is a filter of its own, with a state and the functions init, process and step."""

    template: ClassVar[str]
    name: str
    """The prefix of its C names."""
    filter: FirStage
    small: bool
    first: bool
    """Whether its input comes from the caller, and not from another stage."""
    chunk: int
    """The most frames that a chain gives it at a time; 0 for a single filter."""
    requantizer: Requantizer

    @property
    def members(self) -> list[Member]:
        raise NotImplementedError

    @property
    def method(self) -> str:
        """How it computes, for the header's comments."""
        raise NotImplementedError

    @property
    def in_type(self) -> IntType:
        return IntType.of(self.filter.input)

    @property
    def out_type(self) -> IntType:
        return IntType.of(self.filter.output)

    @property
    def sum_type(self) -> IntType:
        return self.requantizer.sum_type

    @property
    def takes_bytes(self) -> bool:
        """Whether it has the function process_packed, for 1-bit samples."""
        return self.first and self.filter.input.bits == 1

    @property
    def sample_from_code(self) -> str | None:
        """An expression that drops the bits of `code` above the input format, as the HDL does.

        No input can then overflow a sum. None if there can be no such bits.
        """
        codes = self.filter.input
        if codes.bits == self.in_type.bits or not self.first:
            return None
        unsigned = IntType(max(16, self.in_type.bits), signed=False)
        return low_bits(f"({unsigned})code", codes.bits, codes.signed)
