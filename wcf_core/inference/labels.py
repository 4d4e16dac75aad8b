"""What a question names for each unit (strata, blocks, covariates), in the units' row order."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from wcf_core.arrays import Floats, Ints
from wcf_core.covariates import named_table
from wcf_core.errors import InputError
from wcf_core.inference.checks import check_choice
from wcf_core.units import Units

OVERALL = "all"
MISSING = "missing"
MAX_STRATA = 1_000  # more is almost surely a continuous variable or an id


@dataclass(frozen=True, eq=False)
class Stratum:
    label: Any
    rows: Ints


def encode(values: Any) -> tuple[Ints, list[Any]]:
    """Codes 0..G-1 in the labels' own order, and -1 where a label is missing."""
    codes, labels = pd.factorize(pd.Series(values), sort=True)
    return codes.astype(np.int64), labels.tolist()


def aligned(units: Units, values: Any, name: str) -> pd.Series:
    """One value a unit; an ordered categorical keeps its order."""
    series = pd.Series(units.align(values, name))
    dtype = getattr(units.X[values] if isinstance(values, str) else values, "dtype", None)
    return series.astype(dtype) if isinstance(dtype, pd.CategoricalDtype) else series


def strata(units: Units, by: Any) -> list[Stratum]:
    """All units, then each label of `by`. Units without a label form a stratum of their own."""
    return strata_of(len(units), None if by is None else aligned(units, by, "by"))


def strata_of(n: int, by: Any = None) -> list[Stratum]:
    """The same for n labels that are already in row order."""
    overall = Stratum(OVERALL, np.arange(n))
    if by is None:
        return [overall]
    codes, labels = encode(by)
    if (codes < 0).any():
        if MISSING not in labels:
            labels.append(MISSING)
        codes[codes < 0] = labels.index(MISSING)
    if OVERALL in labels:
        raise InputError(f"The label {OVERALL!r} stands for the whole sample. Rename it in `by`.")
    if len(labels) > MAX_STRATA:
        raise InputError(
            f"`by` has {len(labels):,} labels and the limit is {MAX_STRATA:,}. Cut a continuous "
            "moderator into groups (pandas.qcut), or use conditional_effects."
        )
    members = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    return [overall, *(Stratum(label, rows) for label, rows in zip(labels, members, strict=True))]


def unit_weights(units: Units) -> Floats:
    """Sample weights with mean one."""
    if units.sample_weight is None:
        return np.ones(len(units))
    return units.sample_weight / units.sample_weight.mean()


def chosen_covariates(units: Units, covariates: Any) -> pd.DataFrame:
    """The table that a `covariates` argument names or holds."""
    table = named_table(units.X)
    if covariates is None:
        return table
    if isinstance(covariates, pd.Series | pd.DataFrame | np.ndarray):
        given = named_table(
            covariates.to_frame() if isinstance(covariates, pd.Series) else covariates
        )
        by_label = not isinstance(covariates, np.ndarray)
        return pd.DataFrame(
            {
                name: aligned(units, column if by_label else column.to_numpy(), "covariates")
                for name, column in given.items()
            }
        )
    names = list(covariates) if pd.api.types.is_list_like(covariates) else [covariates]
    if not isinstance(units.X, pd.DataFrame):
        names = [name if isinstance(name, str) else f"x{name}" for name in names]
    for name in names:
        check_choice(name, list(table), "covariate")
    return table[list(dict.fromkeys(names))]
