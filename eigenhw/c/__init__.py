"""Generates the C headers of a chain. The classes here prepare what `templates/c` prints."""
