"""What one stage has to compute, and on which multiplier and clock. Nothing here makes a signal."""
