"""The checks of generated files against the bit-true model."""
