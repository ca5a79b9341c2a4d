"""The general search for integer taps, as a closest-vector problem."""
