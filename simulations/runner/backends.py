"""Where cells run: in local processes through joblib, or on an existing Dask cluster."""

import traceback
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits

from simulations.runner.cells import Cell, Row
from wcf_core.errors import InputError

_CONNECT_SECONDS = 10


class Outcome(NamedTuple):
    cell: Cell
    rows: list[Row]
    failure: str | None = None


def evaluate(cell: Cell) -> Outcome:
    """Run a cell on one thread. A failure is returned, so that it costs no other cell."""
    try:
        with threadpool_limits(1):
            rows = cell.function(**cell.settings)
    except Exception:
        return Outcome(cell, [], traceback.format_exc())
    return Outcome(cell, rows, None if rows else "The cell returned no rows.")


def run_locally(cells: Sequence[Cell], n_jobs: int) -> Iterator[Outcome]:
    parallel = Parallel(n_jobs=n_jobs, batch_size=1, return_as="generator_unordered")
    return parallel(delayed(evaluate)(cell) for cell in cells)


def run_on_dask(cells: Sequence[Cell], address: str) -> Iterator[Outcome]:
    """Results travel back to this process, so the workers need no shared folder."""
    try:
        from distributed import Client, as_completed
    except ImportError as error:
        raise InputError(
            "--scheduler needs Dask: pip install 'wasserstein-causal-forests[dask]'."
        ) from error
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). "
            "Start one with `dask scheduler`, or leave out --scheduler to run on this machine."
        ) from error
    with client:
        submitted = {client.submit(evaluate, cell, pure=False): cell for cell in cells}
        for future in as_completed(submitted, loop=client.loop):
            cell = submitted.pop(future)
            try:
                outcome = future.result()
            except Exception:  # the worker died, or cannot import the package
                outcome = Outcome(cell, [], traceback.format_exc())
            yield outcome
