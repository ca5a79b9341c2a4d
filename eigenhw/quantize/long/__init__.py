"""A faster search for the integer taps of long linear-phase filters."""
