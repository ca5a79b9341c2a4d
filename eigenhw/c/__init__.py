"""From integer taps to a plan for the C kernels."""
