"""Small pieces of logic that the control of every buffer and counter is written in."""

from eigenhw.rtl.ir.graph import Bit, Logic, OneOf, Part, Signal, Span, Sum, Value, Write
from eigenhw.rtl.ir.pipeline import Pipeline


def low_bits(signal: Signal, count: int) -> Part:
    return Part(signal, 0, count, False)


def is_negative(signal: Signal) -> Logic:
    return signal.signed and Bit(signal, signal.width - 1)


def equals(pipe: Pipeline, name: str, bits: Signal | Part, *values: int) -> Signal:
    """Add a flag that is high while the bits, read as an unsigned number, have one of these values."""
    return pipe.wire(name, OneOf(bits, values))


def pointer(pipe: Pipeline, name: str, bits: int, enable: Logic) -> Signal:
    """Add a counter that starts from zero and wraps around at 2^bits."""
    counter = pipe.add(Signal(name, "register", (0, 2**bits - 1), None, enable, reset=0))
    counter.driver = Sum((counter, 1))
    return counter


def ram(pipe: Pipeline, name: str, span: Span, address: Signal | Part, data: Value, enable: Logic) -> Signal:
    """Add a RAM that has a word for every address, and is written while `enable` is high."""
    return pipe.add(Signal(f"{name}_ram", "ram", span, Write(address, data), enable, depth=2**address.width))
