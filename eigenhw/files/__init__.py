"""Reads text, tap and sample files, and writes templates, coefficient files and whole folders."""
