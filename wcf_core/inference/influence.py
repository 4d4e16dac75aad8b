"""Estimates from an estimator that works out each unit's influence itself."""

from typing import Any, TypeVar

import numpy as np
import pandas as pd
from scipy import sparse

from wcf_core.arrays import Floats
from wcf_core.inference.estimates import Estimates
from wcf_core.inference.linear import Linear
from wcf_core.inference.outcomes import RELATIVE_RESOLUTION
from wcf_core.inference.sampling import Sampling

T = TypeVar("T", bound=Estimates)


def from_influence(
    kind: type[T],
    title: str,
    table: pd.DataFrame,
    influence: Floats,
    sampling: Sampling,
    *,
    root: Floats | None = None,
    df: Any = None,
    resolution: Floats | float = 0.0,
) -> T:
    """A result of the class `kind`, with all its bands, contrasts, tests and plots.

    `table` has a row for each of P estimates: its label columns, then `estimate`, then any
    columns to pass on to `tidy()`. `influence` (n, P) is how far each estimate falls without each
    unit. Errors sum it within the G independent groups, with the factor G / (G - 1) and G - 1
    degrees of freedom. An estimator with better errors, such as a jackknife's, gives their `root`,
    for which root.T @ root is the covariance, and their `df`. Estimates below `resolution` are
    rounding error.
    """
    table = table.reset_index(drop=True)
    at, value = table.columns.get_loc("estimate"), table["estimate"].to_numpy(dtype=np.float64)
    G = sampling.n_groups
    if root is None:
        root = sampling.adding_up @ influence * np.sqrt(G / max(G - 1, 1))
    linear = Linear(
        value,
        sparse.csc_array(root),
        sparse.csc_array(influence),
        np.full(len(table), G - 1 if df is None else df, dtype=np.float64),
        resolution + RELATIVE_RESOLUTION * (np.abs(value) + np.abs(influence).sum(axis=0)),
    )
    extras = table.iloc[:, at + 1 :]
    if "n" not in extras:
        extras = extras.assign(n=len(sampling))
    return kind(title, table.iloc[:, :at], linear, extras, sampling.ids, [sampling.note()])
