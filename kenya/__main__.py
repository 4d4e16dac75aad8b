"""`python -m kenya ...` is `wcf replicate kenya ...`."""

import sys

from applications.cli import main

if __name__ == "__main__":
    main(["replicate", "kenya", *sys.argv[1:]])
