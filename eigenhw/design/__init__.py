"""The design of real-valued taps for a wanted response."""
