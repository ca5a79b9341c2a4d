"""Everything that is written to disk: HDL, C, manifest, coefficient files and the report."""
