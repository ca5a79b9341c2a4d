"""The sample store: the past inputs of a stage, and how they reach its multipliers."""
