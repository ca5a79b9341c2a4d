"""The real design of all stages of a chain at once, and estimates of their lengths."""
