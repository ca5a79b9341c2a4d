"""Presents a design to people: as tables, as plots and as the HTML report."""
