"""From integer taps to a datapath graph, which `eigenhw.export.hdl` prints as Verilog and VHDL."""

from eigenhw.rtl.datapath import Datapath, build_datapath

__all__ = ["Datapath", "build_datapath"]
