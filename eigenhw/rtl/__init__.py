"""Builds the hardware of a filter as graphs of signals, and prints those as Verilog and VHDL."""

from eigenhw.rtl.datapath import Datapath, build_datapath

__all__ = ["Datapath", "build_datapath"]
