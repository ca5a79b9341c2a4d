"""The first code that the simulator's Python runs, by way of cocotb's PYGPI_USERS."""

import gc
import os
from importlib import import_module


def start() -> None:
    """Start cocotb with garbage collection off during its imports, which saves a third of a short run."""
    del os.environ["PYGPI_USERS"]
    gc.disable()
    import_module("cocotb.regression")
    gc.freeze()
    gc.enable()
    import_module("pygpi.entry").load_entry()
