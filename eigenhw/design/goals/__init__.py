"""The kinds of error that a design can bound or minimize."""
