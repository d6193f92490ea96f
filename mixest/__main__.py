"""``python -m mixest``."""

import sys

from mixest.cli import main

if __name__ == "__main__":
    sys.exit(main())
