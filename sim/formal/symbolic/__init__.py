"""Symbolic values, the evaluation of a netlist on them, and the decision of their equality with Z3."""
