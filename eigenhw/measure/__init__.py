"""Wanted responses, and the measurement of taps against their limits."""
