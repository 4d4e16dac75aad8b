"""Scalar summaries of a quantile vector, vectorised over the rows of (m, K)."""

from collections.abc import Callable, Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from wcf_core.arrays import Floats
from wcf_core.errors import InputError
from wcf_core.grid import Grid
from wcf_core.kernels.moments import sd_and_skewness

Functional = Callable[[Floats], Floats]  # (m, K) -> (m,), or (m, J) for several at once
ZERO = 1e-12  # the paper's bound for a vector that is zero throughout


def builtin_functionals(grid: Grid) -> dict[str, Functional]:
    """The paper's six summaries. Off its grid, p10 and p90 interpolate between levels."""
    w = grid.weights
    upper = w * (grid.levels >= min(0.5 - 1e-12, grid.levels[-1]))
    upper /= upper.sum()

    def moments(Q: Floats) -> Floats:
        rows = np.ascontiguousarray(Q, dtype=np.float64).reshape(-1, w.size)
        return sd_and_skewness(rows, w).reshape(2, *Q.shape[:-1])

    return {
        "mean": lambda Q: Q @ w,
        "sd": lambda Q: moments(Q)[0],
        "skewness": lambda Q: moments(Q)[1],
        "upper_mean": lambda Q: Q @ upper,
        "p10": quantile_at(0.1, grid),
        "p90": quantile_at(0.9, grid),
    }


def distance_to(reference: ArrayLike, grid: Grid) -> Functional:
    """The 2-Wasserstein distance to a benchmark on the same grid."""
    try:
        benchmark = np.asarray(reference, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"A reference must be a vector of numbers ({error}).") from error
    if benchmark.shape != (len(grid),) or not np.isfinite(benchmark).all():
        raise InputError(
            f"A reference needs one finite quantile at each of the {len(grid)} levels; this one "
            f"has shape {benchmark.shape}, with {(~np.isfinite(benchmark)).sum()} not finite."
        )
    return lambda Q: grid.distance(Q, benchmark)


def is_zero(Q: Floats) -> Floats:
    """1 where the whole distribution is zero, else 0."""
    return (np.abs(Q).max(axis=-1) <= ZERO).astype(np.float64)


def stack(functionals: Mapping[str, Functional] | Iterable[Functional]) -> Functional:
    """One functional whose columns are those of the given ones, in order."""
    parts = list(functionals.values() if isinstance(functionals, Mapping) else functionals)
    return lambda Q: np.column_stack([h(Q) for h in parts])


def quantile_at(level: float, grid: Grid) -> Functional:
    position = round(float(np.interp(level, grid.levels, np.arange(len(grid)))), 9)
    below = int(position)
    above, share = min(below + 1, len(grid) - 1), position - below
    return lambda Q: Q[..., below] + share * (Q[..., above] - Q[..., below])
