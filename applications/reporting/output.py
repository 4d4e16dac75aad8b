"""Write a run's tables, figures and report."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from applications.checksum import sha256_of
from applications.reporting.charts import Chart, render_together
from applications.reporting.latex import latex_table
from applications.reporting.report import Report
from applications.reporting.staging import staging_folder
from applications.reporting.tables import Table, csv_text
from wcf_core.errors import InputError


class Output:
    """The files of one run, before they are published. Names are relative to its folder."""

    def __init__(self, staging: Path) -> None:
        self._staging = staging

    def path(self, name: str) -> Path:
        """Where to write `name`, for a library that wants a path."""
        path = self._staging / name
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def text(self, name: str, text: str) -> None:
        self.path(name).write_text(text, encoding="utf-8", newline="\n")

    def csv(self, name: str, frame: pd.DataFrame) -> None:
        self.text(name, csv_text(frame))

    def table(self, table: Table) -> None:
        """Write NAME.csv at full precision and, if the table asks for it, NAME.tex."""
        self.csv(f"{table.name}.csv", table.frame)
        if table.latex:
            self.text(f"{table.name}.tex", latex_table(table))

    def chart(self, chart: Chart) -> None:
        """Write NAME.png and NAME.pdf."""
        self.path(f"{chart.name}.png").write_bytes(chart.png)
        self.path(f"{chart.name}.pdf").write_bytes(chart.pdf)

    def report(self, name: str, report: Report, list_files: bool = False, n_jobs: int = -1) -> None:
        """Write the files of each table and chart that has a name, and then the page.

        `list_files` puts the digest of each file so far in the page's head.
        """
        render_together([block for block in report.blocks() if isinstance(block, Chart)], n_jobs)
        for block in report.blocks():
            if isinstance(block, Table) and block.name:
                self.table(block)
            elif isinstance(block, Chart) and block.name:
                self.chart(block)
        listed = self.names() if list_files else []
        self.text(name, report.html(" ".join(f"{n}:{digest_of(self.path(n))}" for n in listed)))

    def names(self) -> list[str]:
        return sorted(path.name for path in self._staging.iterdir())


def digest_of(path: Path) -> str:
    return sha256_of(path)[:16]


@contextmanager
def staged(folder: Path) -> Iterator[Output]:
    """Collect files, and publish them into `folder` together when the block ends normally."""
    try:
        with staging_folder(folder) as staging:
            yield Output(staging)
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        raise InputError(
            f"Cannot write to {folder} ({error.strerror}). Free some space or choose another "
            "folder. The earlier files are unchanged."
        ) from error
