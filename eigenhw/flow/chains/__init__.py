"""The choice of a chain's stages and of their lengths."""
