"""Results go to standard output; progress and notes go to standard error."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.progress import (
    BarColumn,
    DownloadColumn,
    MofNCompleteColumn,
    Progress,
    TextColumn,
    TimeElapsedColumn,
)
from rich.table import Table as RichTable

from applications.reporting.tables import Table

_PIPED_WIDTH = 160
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def _console(*, stderr: bool = False) -> Console:
    console = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = _PIPED_WIDTH
    return console


def _printable(text: str, console: Console) -> str:
    """Drop control codes, and replace what the terminal's encoding cannot show."""
    return _CONTROL.sub(" ", text).encode(console.encoding, "replace").decode(console.encoding)


def say(text: str = "", style: str | None = None) -> None:
    console = _console()
    console.print(_printable(text, console), style=style, soft_wrap=True)


def note(text: str) -> None:
    console = _console(stderr=True)
    console.print(_printable(text, console), soft_wrap=True)


def print_table(table: Table) -> None:
    console = _console()
    grid = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading, numeric in zip(table.headings(), table.numeric(), strict=True):
        # Folding, unlike the default ellipsis, never hides a digit.
        justify = "right" if numeric else "left"
        grid.add_column(_printable(heading, console), justify=justify, overflow="fold")  # type: ignore[arg-type]
    for row in table.rows():
        grid.add_row(*(_printable(cell, console) for cell in row))
    say()
    say(table.title, style="bold")
    if len(table.frame):
        console.print(grid)
    if table.note:
        console.print(_printable(table.note, console), style="dim")


@contextmanager
def progress(
    description: str, total: int | None = None, *, in_bytes: bool = False
) -> Iterator[Callable[..., None]]:
    """Show a bar and yield `advance(steps=1)`. In a log, a line marks each tenth of the way."""
    console = _console(stderr=True)
    description = _printable(description, console)
    if not console.is_terminal:
        note(f"{description} ...")
        done = 0

        def log(steps: int = 1) -> None:
            nonlocal done
            before, done = done, done + steps
            if total and 10 * done // total > 10 * before // total:
                note(f"  {done / total:.0%}" if in_bytes else f"  {done}/{total}")

        yield log
        return
    counter = [DownloadColumn()] if in_bytes else [MofNCompleteColumn()] if total else []
    columns = [TextColumn("{task.description}", markup=False), BarColumn(), *counter]
    with Progress(*columns, TimeElapsedColumn(), console=console, transient=True) as bar:
        task = bar.add_task(description, total=total)
        yield lambda steps=1: bar.advance(task, steps)
