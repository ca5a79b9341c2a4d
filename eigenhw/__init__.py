"""From a filter spec to Verilog, VHDL and C that provably meet it."""
