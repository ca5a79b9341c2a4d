"""Connects stages to each other and to the ports, with FIFOs, width converters and sidebands."""
