"""`wcf fit` on 300 classes, from start to exit, beside an earlier commit of this repository.

python benchmarks/small_fit.py [COMMIT]
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path
from statistics import median

from million_records import OPTIONS, OURS

from wcf_core.datasets import example_records

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "6fbf714"
TURNS = 5


def seconds(code: Path, records: Path, out: Path) -> float:
    command = [sys.executable, "-c", OURS, "fit", str(records), *OPTIONS.split(), "--out", str(out)]
    start, environment = time.perf_counter(), os.environ | {"PYTHONPATH": str(code)}
    subprocess.run(command, cwd=code, env=environment, check=True, capture_output=True)
    return time.perf_counter() - start


def main() -> None:
    commit = sys.argv[1] if len(sys.argv) > 1 else RELEASE
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder / "code", filter="data")
        example_records().to_csv(records := folder / "pupils.csv", index=False)
        sides = {folder / "code": folder / "then", ROOT: folder / "now"}
        # The first turn compiles the kernels.
        turns = [
            [seconds(code, records, out) for code, out in sides.items()] for _ in range(TURNS + 1)
        ]
        then, now = map(median, zip(*turns[1:], strict=True))
        lacking = set(os.listdir(folder / "then")) - set(os.listdir(folder / "now"))
    print(f"{commit}: {then:.2f} s. Now: {now:.2f} s. Ratio: {now / then:.2f}")
    print(f"Files that it wrote and this does not: {', '.join(sorted(lacking)) or 'none'}")


if __name__ == "__main__":
    main()
