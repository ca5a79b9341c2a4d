"""The cost model: what arithmetic and memory cost on an FPGA or a processor."""
