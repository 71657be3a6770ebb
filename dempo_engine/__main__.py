"""`python -m dempo_engine` is the `dempo` command."""

import sys

from dempo_engine.cli import main

if __name__ == "__main__":
    sys.exit(main())
