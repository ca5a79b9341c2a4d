"""The stages of a signal path, chains of them, and their bit-true model."""
