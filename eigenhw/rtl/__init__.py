"""From integer taps to a datapath graph."""
