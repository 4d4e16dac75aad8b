"""Per-unit labels (strata, blocks, clusters) as groups of rows."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from wcf_core.arrays import Floats, Ints
from wcf_core.errors import InputError
from wcf_core.units import Units

OVERALL = "all"
MISSING = "missing"
MAX_STRATA = 1_000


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
    overall = Stratum(OVERALL, np.arange(len(units)))
    if by is None:
        return [overall]
    codes, labels = encode(aligned(units, by, "by"))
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


def independent_groups(units: Units) -> Ints:
    """Codes of the groups that are sampled independently: clusters, or else the units."""
    return np.arange(len(units)) if units.cluster is None else encode(units.cluster)[0]
