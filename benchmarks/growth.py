"""How the default estimator's time and memory grow with the units, effects included.

Each size runs in a process of its own.
"""

import resource
import subprocess
import sys

from speed import GRID, our_seconds

from simulations.designs import DESIGNS

SIZES = (10_000, 100_000)


def measure(design: str, n: int) -> None:
    our_seconds("default", *DESIGNS[design].draw(500, 0, GRID))
    seconds = our_seconds("default", *DESIGNS[design].draw(n, 1, GRID))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(seconds, peak / (1e6 if sys.platform == "darwin" else 1e3))


def main() -> None:
    print("| Design | 10,000 units (s) | 100,000 units (s) | Ratio | Peak memory (MB) |")
    print("|---|---:|---:|---:|---:|")
    for design in ("LS1", "S4"):
        runs = [subprocess.check_output([sys.executable, __file__, design, str(n)]) for n in SIZES]
        (small, _), (large, peak) = (map(float, run.split()) for run in runs)
        print(f"| {design} | {small:.1f} | {large:.1f} | {large / small:.1f} | {peak:.0f} |")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        measure(sys.argv[1], int(sys.argv[2]))
    else:
        main()
