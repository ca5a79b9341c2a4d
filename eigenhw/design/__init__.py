"""From a spec to real taps."""
