"""A Cortex-M core under the Unicorn emulator, on which functions of a linked program can be called."""

import struct
from collections.abc import Callable
from importlib import import_module

# Data lies in the SRAM region of a Cortex-M. The stack lies below it, with a gap that faults.
_DATA, _STACK_TOP, _STACK_BYTES = 0x2000_0000, 0x1FFF_0000, 0x10_0000
_RETURN = _STACK_TOP - _STACK_BYTES  # Returning to this address ends a call.
_PAGE = 0x1000  # Unicorn maps memory in whole pages of this many bytes.
_PT_LOAD = 1  # ELF's type for a segment that is loaded into memory


class CoreFaultError(Exception):
    """The program did what the core forbids."""


class Core:
    """A core such as `cortex-m4`, loaded with the ELF file `image`."""

    def __init__(self, model: str, image: bytes) -> None:
        self._unicorn = unicorn = import_module("unicorn")  # an optional dependency
        self._arm = import_module("unicorn.arm_const")
        # With UC_MODE_MCLASS the model would be ignored, and an M0 would run DSP instructions.
        self._machine = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB)
        self._machine.ctl_set_cpu_model(getattr(self._arm, f"UC_CPU_ARM_{model.upper().replace('-', '_')}"))
        self._machine.mem_map(_RETURN, _STACK_BYTES)
        self._free = _DATA
        self._entry, table = struct.unpack_from("<II", image, 24)  # ELF's e_entry and e_phoff
        size, count = struct.unpack_from("<HH", image, 42)  # e_phentsize and e_phnum
        headers = (struct.unpack_from("<6I", image, table + index * size) for index in range(count))
        loaded = [header for header in headers if header[0] == _PT_LOAD]
        self._machine.mem_map(0, _paged(max(address + length for _, _, address, _, _, length in loaded)))
        for _, offset, address, _, stored, _ in loaded:
            self._machine.mem_write(address, image[offset : offset + stored])

    def place(self, data: bytes) -> int:
        """Copy data into memory, just before a gap that faults, and return its address."""
        mapped = _paged(len(data) + 1)
        self._machine.mem_map(self._free, mapped)
        address = self._free + (mapped - len(data)) // 8 * 8 - 8 * (not data)
        self._machine.mem_write(address, data)
        self._free += mapped + _PAGE
        return address

    def read(self, address: int, size: int) -> bytes:
        return bytes(self._machine.mem_read(address, size))

    def on_block(self, callback: Callable[[int, int], None]) -> None:
        """Report the address and size of each stretch of instructions without a branch, as it is run."""
        self._machine.hook_add(self._unicorn.UC_HOOK_BLOCK, lambda _, at, size, __: callback(at, size))

    def call(self, *arguments: int, timeout: float) -> int:
        """Call the entry point with up to four 32-bit arguments. Raise `CoreFaultError` or `TimeoutError`."""
        machine, arm = self._machine, self._arm
        for index, value in enumerate(arguments):
            machine.reg_write(arm.UC_ARM_REG_R0 + index, value)
        machine.reg_write(arm.UC_ARM_REG_SP, _STACK_TOP)
        machine.reg_write(arm.UC_ARM_REG_LR, _RETURN | 1)
        try:
            machine.emu_start(self._entry, _RETURN, timeout=max(1, round(timeout * 1e6)))
        except self._unicorn.UcError as error:
            raise CoreFaultError(f"{error} at {machine.reg_read(arm.UC_ARM_REG_PC):#x}") from None
        if machine.reg_read(arm.UC_ARM_REG_PC) != _RETURN:
            raise TimeoutError
        return int(machine.reg_read(arm.UC_ARM_REG_R0))


def _paged(size: int) -> int:
    return -(-size // _PAGE) * _PAGE
