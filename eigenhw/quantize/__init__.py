"""From real taps to integer taps."""
