"""The seeds of the random tests. EIGENHW_SOAK=N asks for N cases; EIGENHW_SOAK_FROM skips so many."""

import os

SOAK = int(os.environ.get("EIGENHW_SOAK") or 0)
_SKIPPED = int(os.environ.get("EIGENHW_SOAK_FROM") or 0)


def seeds(usual, percent=100, first=0):
    """So many in an ordinary run, and this share of a soak."""
    return range(first + _SKIPPED, first + _SKIPPED + max(usual, SOAK * percent // 100))
