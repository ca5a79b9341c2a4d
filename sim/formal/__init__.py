"""The prover, which uses symbolic simulation and model checking, and knows nothing of the generator."""
