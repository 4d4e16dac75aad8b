"""Threads that give the same bits however many there are: one whole fit a thread."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any, TypeVar

from joblib import effective_n_jobs
from threadpoolctl import ThreadpoolController

T = TypeVar("T")


def run_all(tasks: Iterable[Callable[[], T]], n_jobs: int | None) -> list[T]:
    """The results of the tasks, in order. `n_jobs` counts as in scikit-learn."""
    workers = effective_n_jobs(n_jobs)
    if workers == 1:
        return [task() for task in tasks]
    # Not joblib.Parallel: it polls every 10 ms, which is a whole task here.
    pool = ThreadPoolExecutor(workers)
    try:
        return list(pool.map(lambda task: task(), tasks))
    finally:
        pool.shutdown(cancel_futures=True)


def serial_blas() -> Any:
    """A context in which matrix products use one thread, and so one order of summation."""
    return _controller().limit(limits=1, user_api="blas")


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()
