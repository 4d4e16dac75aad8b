"""What `wcf simulate` does: run the missing cells, then report on the whole folder."""

from collections.abc import Callable
from pathlib import Path

from applications.reporting.output import staged
from applications.reporting.tables import Table
from applications.reporting.terminal import note, print_table, progress, say
from applications.studies.sources.store import MissingData, left_out
from simulations.reporting.overview import agreement_table, build_report
from simulations.runner.cells import Cell
from simulations.runner.execution import run_cells
from simulations.runner.store import Store
from simulations.selection import Selection
from simulations.studies import STUDIES
from wcf_core.errors import InputError

_RESULTS = "results"


def _cost(cells: list[Cell]) -> str:
    minutes = sum(cell.seconds for cell in cells) / 60
    time = f"{minutes / 60:.1f} hours" if minutes > 90 else f"{max(minutes, 1):.0f} min"
    return f"{len(cells):,} cells, roughly {time} on one core"


def simulate(selection: Selection, out: Path, n_jobs: int, scheduler: str | None) -> bool:
    """Whether every cell succeeded."""
    cells, store = selection.cells(), Store(out / _RESULTS)
    pending = store.missing(cells)
    note(f"{len(cells) - len(pending):,} of {len(cells):,} cells are already in {store.folder}.")
    pending, failures = _with_their_data(pending, alone=len(pending) == len(cells)), []
    if pending:
        store.check_writable()
        with progress(f"Running {_cost(pending)}", len(pending)) as advance:
            failures = run_cells(pending, store, n_jobs, scheduler, lambda cell: advance())
    if failures:
        note(f"{failures[0].cell} failed:\n{failures[0].failure}")
        note(f"{len(failures)} of {len(pending)} cells failed. The same command tries them again.")
    if len(failures) < len(cells):
        report(out, selection.replications)
    return not failures


def _with_their_data(cells: list[Cell], alone: bool) -> list[Cell]:
    """Cells that lack a file are left out with a note, unless nothing else would be reported."""
    lacking: dict[Callable[[], object], MissingData] = {}
    for need in dict.fromkeys(cell.needs for cell in cells if cell.needs):
        try:
            need()
        except MissingData as error:
            lacking[need] = error
    runnable = [cell for cell in cells if cell.needs not in lacking]
    for need, missing in lacking.items():
        if alone and not runnable:
            raise missing
        designs = dict.fromkeys(str(c.settings["design"]) for c in cells if c.needs is need)
        note(left_out(f"Each cell of {' and '.join(designs)}", missing))
    return runnable


def report(out: Path, replications: int | None) -> None:
    store = Store(out / _RESULTS)
    page, comparison = build_report(STUDIES.values(), store, replications or 0)
    if not page.sections:
        raise InputError(
            f"{store.folder} holds no results. Run `wcf simulate --study main` first, or "
            "name their folder with --out."
        )
    with staged(out) as output:
        output.report("report.html", page)
        if len(comparison):
            output.csv("comparison.csv", comparison)
    if len(comparison) and comparison["agrees"].notna().any():
        print_table(agreement_table(comparison))
    for block in page.blocks():
        if isinstance(block, Table) and block.name in (
            "tables/default_law",
            "tables/trials",
            "tables/placebo_laws",
        ):
            print_table(block)
    say(f"\nWrote {out / 'report.html'}, with its tables and figures beside it.")


def describe_full_study() -> None:
    say("That was a demonstration, with too few replications to judge by.")
    say(f"  wcf simulate --study main   {_cost(Selection(('main',)).cells())}")
    say(f"  wcf simulate --study all    {_cost(Selection(('all',)).cells())}")
