"""Time and peak memory of `wcf fit` from a CSV file to the report, beside those of pandas.

pandas only reads the file and takes each unit's 25 quantiles. Each side is a process of its own,
and the two take turns.

python benchmarks/million_records.py [--quick] [--preset paper]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

# (units, records a unit)
CASES = [(10_000, 100), (10_000, 1_000), (100_000, 100)]
OPTIONS = (
    "--unit class_id --outcome score --treatment tutoring --covariates lunch,region,experience "
    "--cluster school --by region --reference control"
)
OURS = "from applications.cli import main; main()"
PANDAS = """
import sys, numpy, pandas
pandas.read_csv(sys.argv[1]).groupby("class_id")["score"].quantile((numpy.arange(25) + 0.5) / 25)
"""


def write_records(path: Path, n_units: int, size: int) -> int:
    import numpy as np
    import pyarrow as pa
    from pyarrow import csv

    from wcf_core.datasets import example_records

    records = example_records(n_units, size)
    # Outcomes that all differ are the reader's hardest case.
    records["score"] += np.random.default_rng(1).uniform(-0.05, 0.05, len(records))
    csv.write_csv(pa.Table.from_pandas(records), path)
    return len(records)


def cost(program: str, *arguments: str) -> tuple[float, float]:
    """Wall seconds and peak gigabytes."""
    start, quiet = time.perf_counter(), subprocess.DEVNULL
    child = subprocess.Popen(
        [sys.executable, "-c", program, *arguments], stdout=quiet, stderr=quiet
    )
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"This failed: {program} {' '.join(arguments)}")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
    return time.perf_counter() - start, peak


def measure(folder: Path, n_units: int, size: int, preset: str, turns: int) -> str:
    """A row of the table, from each side's quickest turn."""
    path = folder / "records.csv"
    with ProcessPoolExecutor(1) as pool:  # a child inherits its parent's peak memory
        n_records = pool.submit(write_records, path, n_units, size).result()
    options = [*OPTIONS.split(), "--preset", preset, "--out", str(folder / "out")]
    runs = [(cost(OURS, "fit", str(path), *options), cost(PANDAS, str(path))) for _ in range(turns)]
    (seconds, peak), (their_seconds, their_peak) = map(min, zip(*runs, strict=True))
    return (
        f"| {n_records:,} | {n_units:,} | {seconds:.1f} | {their_seconds:.1f} | "
        f"{seconds / their_seconds:.1f} | {peak:.2f} | {their_peak:.2f} | {peak / their_peak:.2f} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="only the second case, in one turn")
    parser.add_argument("--preset", default="default")
    arguments = parser.parse_args()
    print("| Records | Units | Ours (s) | pandas (s) | Ratio | Ours (GB) | pandas (GB) | Ratio |")
    with tempfile.TemporaryDirectory() as name:
        folder, turns = Path(name), 1 if arguments.quick else 2
        measure(folder, 200, 10, arguments.preset, 1)  # compiles the kernels
        for n_units, size in CASES[1:2] if arguments.quick else CASES:
            print(measure(folder, n_units, size, arguments.preset, turns), flush=True)


if __name__ == "__main__":
    main()
