"""Runs generated files against the bit-true model."""
