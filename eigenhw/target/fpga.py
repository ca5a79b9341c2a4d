"""The prices of an FPGA's resources. The unit is a logic cell: one four-input LUT with its flip-flop.

Code that estimates a cost counts resources, and asks an `Fpga` for their prices.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Fpga:
    """One FPGA family, as far as it matters to the choice between designs."""

    multiplier_cells: int = 200
    """The price of a DSP block: about the logic that a multiplier of its size would take."""
    tap_bits: int = 18
    """The width of a DSP block's narrower operand."""
    sample_bits: int = 25
    """The width of its wider operand."""
    ram_block_bits: int = 4096
    """The size of the smallest block RAM among the supported families, that of the iCE40."""
    ram_block_cells: int = 100
    """The price of a block RAM, well below that of its bits in flip-flops."""
    rom_words_per_cell: int = 11
    """A LUT holds 16 words of one bit, and the multiplexers that join LUTs take about half as many again."""
    unpacked_preadder_cells: int = 80
    """The surcharge for a pre-adder that both adds and subtracts, which Yosys leaves out of the DSP block."""

    def multiplier(self) -> int:
        """Return the price of a multiplier in a DSP block."""
        return self.multiplier_cells

    def register(self, bits: int) -> int:
        """Return the price of a register, including an adder or a multiplexer of two inputs before it."""
        return bits

    def adder(self, bits: int) -> int:
        """Return the price of an adder, or a row of inverters, that shares its cells with no register."""
        return bits

    def adder_subtractor(self, bits: int, is_preadder: bool) -> int:
        """Return the price of choosing between two sums before a register, without that register."""
        return 2 * bits + self.unpacked_preadder_cells * is_preadder

    def multiplexer(self, bits: int, inputs: int) -> int:
        """Return the price of a multiplexer. Two LUTs serve every three inputs."""
        return bits * max(1, 2 * inputs // 3)

    def shift_register(self, bits: int, depth: int) -> int:
        """Return the price of a delay line without a reset, halved since some families keep it in LUTs."""
        return bits * (depth + 1) // 2

    def rom(self, bits: int, words: int) -> int:
        """Return the price of a table of constants in LUTs."""
        return bits * (words // self.rom_words_per_cell)

    def registered_rom(self, bits: int, words: int) -> int:
        """Return the price of a table of constants in LUTs, with its output register."""
        return max(self.register(bits), self.rom(bits, words))

    def ram(self, bits: int, words: int) -> int:
        """Return the price of a memory in block RAM."""
        return self.ram_block_cells * -(-bits * words // self.ram_block_bits)


FPGA = Fpga()
"""The family that designs are costed for."""
