"""The parts that architectures are built from: the shell, the tap source, multipliers and the reducer."""
