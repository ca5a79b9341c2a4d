"""Symbolic simulation of the design against its specification, which proves the sum and the rounding."""
