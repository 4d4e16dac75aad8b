"""Time, peak memory and disk of `wcf replicate` and `wcf audit`.

python benchmarks/replication.py [--data DIR] [--only star] [--keep DIR]

Each command runs in a process and a folder of its own, with downloads off, so run
`wcf data fetch` first. A first, unreported run fills the compiler's cache.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

STUDIES = ("star", "minwage", "kenya")
COMMANDS = [
    "replicate star",
    "replicate star --from-raw --variants",
    "replicate minwage",
    "replicate kenya",
    "replicate all",
    *(f"audit {study}" for study in STUDIES),
]


def measure(
    command: str, data: Path | None, keep: Path | None = None
) -> tuple[int, float, float, float, float]:
    """Exit status, wall seconds, CPU seconds, peak megabytes and megabytes written."""
    arguments = [sys.executable, "-c", "from applications.cli import main; main()"]
    arguments += [*command.split(), *(["--data", str(data.resolve())] if data else [])]
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        process = subprocess.Popen(
            arguments,
            cwd=folder,
            env=os.environ | {"WCF_OFFLINE": "1"},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        _, status, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - start
        written = sum(path.stat().st_size for path in Path(folder).rglob("*") if path.is_file())
        if keep:
            shutil.copytree(folder, keep, dirs_exist_ok=True)
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    cpu = usage.ru_utime + usage.ru_stime
    return os.waitstatus_to_exitcode(status), wall, cpu, peak_bytes / 1e6, written / 1e6


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=os.environ.get("WCF_DATA") or None)
    parser.add_argument("--only", default="", help="run the commands that contain this text")
    parser.add_argument("--keep", type=Path, help="copy what the commands write to this folder")
    options = parser.parse_args()
    commands = [command for command in COMMANDS if options.only in command]
    for verb in ("replicate", "audit"):  # the two use different kernels
        if first := [command for command in commands if command.startswith(verb)][:1]:
            measure(first[0], options.data)

    print("| Command | Wall (s) | CPU (s) | Peak memory (MB) | Written (MB) |")
    print("|---|---:|---:|---:|---:|")
    failed = False
    for command in commands:
        status, wall, cpu, peak, written = measure(command, options.data, options.keep)
        label = f"`wcf {command}`" + (f" FAILED with exit status {status}" if status else "")
        print(
            f"| {label} | {wall:.1f} | {cpu:.1f} | {peak:.0f} | {written:.1f} |",
            flush=True,
        )
        failed |= status != 0
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
