"""Run the cells that a store lacks, saving each as it finishes."""

from collections.abc import Callable, Sequence

from simulations.runner.backends import Outcome, run_locally, run_on_dask
from simulations.runner.cells import Cell
from simulations.runner.store import Store


def run_cells(
    cells: Sequence[Cell],
    store: Store,
    n_jobs: int = 1,
    scheduler: str | None = None,
    on_finish: Callable[[Cell], object] = lambda cell: None,
) -> list[Outcome]:
    """Return the outcomes that failed; those cells stay missing, and run again next time."""
    pending = store.missing(cells)
    if not pending:
        return []
    outcomes = run_on_dask(pending, scheduler) if scheduler else run_locally(pending, n_jobs)
    failures = []
    for outcome in outcomes:
        if outcome.failure is None:
            store.save(outcome.cell, outcome.rows)
        else:
            failures.append(outcome)
        on_finish(outcome.cell)
    return failures
