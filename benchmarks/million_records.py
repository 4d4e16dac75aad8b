"""Time and peak memory of `wcf fit`, from a CSV file to the report.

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

# (units, records a unit): the target, then ten times its records, in two ways.
CASES = [(10_000, 100), (10_000, 1_000), (100_000, 100)]
OPTIONS = (
    "--unit class_id --outcome score --treatment tutoring --covariates lunch,region,experience "
    "--cluster school --by region --reference control"
)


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


def measure(folder: Path, n_units: int, size: int, preset: str) -> tuple[int, float, float, float]:
    """Records, wall seconds, CPU seconds and peak gigabytes."""
    path = folder / "records.csv"
    with ProcessPoolExecutor(1) as pool:  # a child inherits its parent's peak memory
        n_records = pool.submit(write_records, path, n_units, size).result()
    command = [sys.executable, "-c", "from applications.cli import main; main()", "fit", str(path)]
    command += [*OPTIONS.split(), "--preset", preset, "--out", str(folder / "out")]
    start = time.perf_counter()
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit("wcf fit failed")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
    return n_records, time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="only the million records")
    parser.add_argument("--preset", default="default")
    arguments = parser.parse_args()
    print("   records    units  wall s   CPU s  peak GB  time ratio  memory ratio")
    with tempfile.TemporaryDirectory() as folder:
        measure(Path(folder), 200, 10, arguments.preset)  # compiles the kernels
        first = None
        for n_units, size in CASES[:1] if arguments.quick else CASES:
            n_records, wall, cpu, peak = measure(Path(folder), n_units, size, arguments.preset)
            first = first or (wall, peak)
            print(
                f"{n_records:>10,} {n_units:>8,} {wall:7.1f} {cpu:7.1f} {peak:8.2f} "
                f"{wall / first[0]:11.1f} {peak / first[1]:13.1f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
