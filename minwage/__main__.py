"""`python -m minwage ...` is `wcf replicate minwage ...`."""

import sys

from applications.cli import main

if __name__ == "__main__":
    main(["replicate", "minwage", *sys.argv[1:]])
