"""Whether units that are analysed as a cross-section are really a panel."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import gammaln

from wcf_core.arrays import Ints
from wcf_core.errors import warn
from wcf_core.units import Units

_TIME_WORD = re.compile(
    r"(?:^|[^a-z])(?:years?|yr|time|period|wave|round|date|month|quarter|qtr|week)(?:$|[^a-z])|^t$"
)
_YEARS = (1900, 2100)
_BY_CHANCE = 1e-4


def warn_if_a_panel(units: Units) -> None:
    """Its groups are seen once in each of several periods, and treatment switches on in them."""
    for group, time in _candidates(units):
        table = pd.DataFrame({"group": group.to_numpy(), "time": time.to_numpy(), "A": units.A})
        if table["time"].isna().any() or table.duplicated(["group", "time"]).any():
            continue
        table["group"] = pd.factorize(table["group"])[0]
        table["time"] = pd.factorize(table["time"], sort=True)[0]
        table = table.sort_values(["group", "time"])
        steps = table.groupby("group")["A"].diff()
        switched = table.loc[steps > 0, "group"].nunique()
        # Periods are common to the groups, unlike serial ids or teachers' years of experience.
        shared = len(table) >= table["group"].nunique() * table["time"].nunique() / 2
        dated = switched and shared and _is_time(time)
        if dated or (not (steps < 0).any() and _adopted_for_good(table, shared)):
            over = f" of {time.name!r}" if shared and time.name is not None else ""
            warn(
                f"These units look like a panel: {table['group'].nunique():,} groups, each seen in "
                f"several periods{over}, and treatment switches on within {switched:,} of them. "
                "This estimate leaves in the differences between groups and between periods, and "
                "can be far off. Use DifferenceInDifferences, which removes both."
            )
            return


def _candidates(units: Units) -> Iterator[tuple[pd.Series, pd.Series]]:
    """Pairs of a group and a time, from the ids, the clusters and the covariates."""
    keys = [values for _, values in units.ids.to_frame(index=False).items()]
    covariates = units.X.items() if isinstance(units.X, pd.DataFrame) else ()
    dates = [values for _, values in covariates if _is_time(values)]
    if len(keys) > 1:
        for j in sorted(range(len(keys)), key=lambda j: not _is_time(keys[j])):
            yield pd.Series(units.ids.droplevel(j).factorize()[0]), keys[j]
    if units.cluster is not None:
        for time in (*dates, *(keys if units._labelled else [])):
            yield pd.Series(units.cluster), time


def _is_time(values: pd.Series) -> bool:
    if values.dtype.kind == "M" or isinstance(values.dtype, pd.PeriodDtype):
        return True
    if _TIME_WORD.search(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(values.name)).lower()):
        return True
    return values.dtype.kind in "iuf" and bool((values.between(*_YEARS) & (values % 1 == 0)).all())


def _adopted_for_good(table: pd.DataFrame, shared: bool) -> bool:
    """Treated units come last in their groups, too often for chance and not for a sorted file."""
    by = table.groupby("group")["A"]
    n, k = by.size().to_numpy(), by.sum().to_numpy()
    listed_by_arm = not shared and table.sort_values("time")["A"].is_monotonic_increasing
    alike_in_size = np.bincount(n).max() >= 0.8 * len(n)
    one_allocation = len(np.unique(k)) == 1  # as in an experiment whose controls are listed first
    if listed_by_arm or one_allocation or not alike_in_size or by.first().mean() > 0.2:
        return False
    return bool(_log_orders(n, k).sum() > -np.log(_BY_CHANCE))


def _log_orders(n: Ints, k: Ints) -> np.ndarray:
    return gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)
