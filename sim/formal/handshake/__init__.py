"""Model checking of the handshake, for designs with too many states to search."""
