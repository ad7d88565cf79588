"""`python -m dehoop`."""

import sys

from dehoop.suite.cli import main

if __name__ == "__main__":
    sys.exit(main())
