"""The values that all layers share: formats, rate changes, streams, errors and size limits."""
