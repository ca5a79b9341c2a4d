"""`python -m eigenhw`."""

import sys

from eigenhw.cli import main

if __name__ == "__main__":  # the workers of `explore` may import this file
    sys.exit(main())
