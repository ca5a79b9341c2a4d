"""The reader of arrays in source code: C, C++, Python, MATLAB, Verilog, SystemVerilog and VHDL."""
