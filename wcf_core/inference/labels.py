"""What a question names for each unit (strata, blocks, covariates), in the units' row order."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from wcf_core.arrays import Floats, Ints
from wcf_core.covariates import named_table
from wcf_core.errors import InputError, warn
from wcf_core.inference.checks import check_choice
from wcf_core.tables import PANDAS, as_pandas
from wcf_core.units import Units

OVERALL = "all"
MISSING = "missing"
MAX_STRATA = 1_000  # more is almost surely a continuous variable or an id
_FEW_STRATA, _FEW_UNITS = 12, 8  # more strata than the first, with fewer units than the second


@dataclass(frozen=True, eq=False)
class Stratum:
    label: Any
    rows: Ints
    warned: bool = False  # that there are too many strata for each to have an error


def encode(values: Any) -> tuple[Ints, list[Any]]:
    """Codes 0..G-1 in the labels' own order, and -1 where a label is missing."""
    codes, labels = pd.factorize(pd.Series(values), sort=True)
    return codes.astype(np.int64), labels.tolist()


def aligned(units: Units, values: Any, name: str) -> pd.Series:
    """One value a unit; an ordered categorical keeps its order."""
    series = pd.Series(units.align(values, name))
    source = units.X[values] if isinstance(values, str) else as_pandas(values, name)
    dtype = getattr(source, "dtype", None)
    keeps = isinstance(dtype, pd.CategoricalDtype) and series.dropna().isin(dtype.categories).all()
    return series.astype(dtype) if keeps else series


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
    if warned := _looks_continuous(pd.Series(by), n):
        warn(
            f"`by` is a number with {len(labels):,} values, and each became a stratum, most of "
            "them too small for an error. For quartiles, pass by=pandas.qcut(x, 4). For a smooth "
            "curve, use conditional_effects."
        )
    pairs = zip(labels, members, strict=True)
    return [overall, *(Stratum(label, rows, warned) for label, rows in pairs)]


def _looks_continuous(by: pd.Series, n: int) -> bool:
    return by.dtype.kind in "iufM" and by.nunique() > max(_FEW_STRATA, n / _FEW_UNITS)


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
    by_label, covariates = isinstance(covariates, PANDAS), as_pandas(covariates, "covariates")
    if isinstance(covariates, pd.Series | pd.DataFrame | np.ndarray):
        given = named_table(
            covariates.to_frame() if isinstance(covariates, pd.Series) else covariates
        )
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
