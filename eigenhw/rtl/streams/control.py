"""Old import path."""

from eigenhw.rtl.ir.control import Control, Count
from eigenhw.rtl.ir.link import bare

__all__ = ["Control", "Count", "bare"]
