"""`python -m star ...` is `wcf replicate star ...`."""

import sys

from applications.cli import main

if __name__ == "__main__":
    main(["replicate", "star", *sys.argv[1:]])
