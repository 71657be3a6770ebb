"""`python -m dempo_gui`."""

import sys

from dempo_gui.app import main

if __name__ == "__main__":
    sys.exit(main())
