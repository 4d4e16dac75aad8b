"""Peak memory and time of the minimum-wage build on 18 MORG files of real size.

The files are synthetic: NBER's columns and storage types, with random values. The price index,
policy and benchmark files are the real ones, from WCF_DATA or downloaded.
"""

import os
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd

from applications.studies.sources.store import DataStore
from minwage import sources
from minwage.data.build import Inputs, load_state_years
from minwage.data.states import POSTAL_OF_FIPS

ROWS = 330_000
YEARS = range(1999, 2017)


def write_files(folder: Path) -> float:
    """Returns the size of one file in MB."""
    rng = np.random.default_rng(0)
    codes = {"age": (16, 86), "sex": (1, 3), "paidhre": (0, 3), "uhourse": (-4, 61)}
    codes |= {"class94": (1, 8), "grade92": (31, 47), "intmonth": (1, 13)}
    codes |= dict.fromkeys(["I25a", "I25b", "I25c", "I25d"], (0, 2))
    codes |= {f"unused{i}": (0, 100) for i in range(70)}
    columns = {name: rng.integers(*span, ROWS, dtype=np.int8) for name, span in codes.items()}
    columns |= {f"id{i}": rng.integers(10**14, 10**15, ROWS).astype(str) for i in range(5)}
    columns |= {name: rng.lognormal(6.5, 0.7, ROWS) for name in ("earnwke", "earnwt", "weight")}
    records = pd.DataFrame(columns).assign(
        stfips=rng.choice(list(POSTAL_OF_FIPS), ROWS).astype(np.int8),
        earnhre=rng.integers(400, 9999, ROWS, dtype=np.int16),
    )
    for year in YEARS:
        path = folder / sources.MORG[year].path
        path.parent.mkdir(parents=True, exist_ok=True)
        records.assign(year=np.int16(year)).to_stata(path, write_index=False)
    return path.stat().st_size / 1e6


def build(folder: Path) -> tuple[int, float, float]:
    """State-years built, CPU seconds and this process's peak memory in MB."""
    data = os.environ.get("WCF_DATA")
    start = time.process_time()
    study = load_state_years(Inputs(DataStore(Path(data) if data else None, folder), from_raw=True))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
    return len(study.table), time.process_time() - start, megabytes


def main() -> None:
    # A fresh process for each step, so that writing the files does not count as the build's peak.
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool,
    ):
        size = pool.submit(write_files, Path(folder)).result()
        rows, seconds, peak = pool.submit(build, Path(folder)).result()
    print(f"{len(YEARS)} files of {ROWS:,} records and {size:.0f} MB gave {rows} state-years")
    print(f"{seconds:.1f} s of CPU, peak memory {peak:.0f} MB")


if __name__ == "__main__":
    main()
