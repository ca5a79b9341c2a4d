"""The ways to build one stage. `catalog` lists them all."""
