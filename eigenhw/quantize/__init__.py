"""The search for integer taps, starting from a real design."""
