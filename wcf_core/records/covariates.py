"""Covariates of records, summarised by unit."""

from collections.abc import Hashable, Iterable

import numpy as np
import pandas as pd

from wcf_core.arrays import Floats, Ints
from wcf_core.dates import dates_as_days
from wcf_core.errors import InputError
from wcf_core.limits import MAX_CATEGORIES, MAX_CELLS, MAX_COVARIATES, check_limit
from wcf_core.missing import warn_of_codes
from wcf_core.records.columns import is_measurement, numbers
from wcf_core.records.grouping import Grouping

_FEWER = "Group rare categories, and leave out any column that is an id."


def unit_covariates(
    columns: Iterable[pd.Series], units: Grouping, weights: Floats | None
) -> pd.DataFrame:
    """Numbers become weighted means; labels stay labels, or become shares if they vary in a unit.

    Missing values take no part, and a unit with no value at all is missing.
    """
    table: dict[Hashable, Floats | pd.Categorical] = {}
    for values in columns:
        for name, summary in _summaries(values, units, weights).items():
            if name in table:
                raise InputError(f"Two covariates would be called {name!r}. Rename one.")
            table[name] = summary
        check_limit(len(table), MAX_COVARIATES, "covariates, counting shares", _FEWER)
    return pd.DataFrame(table, index=pd.RangeIndex(len(units)))


def _summaries(
    values: pd.Series, units: Grouping, weights: Floats | None
) -> dict[Hashable, Floats | pd.Categorical]:
    if (days := dates_as_days(values)) is not values:
        return {values.name: _means(days.to_numpy(), units, weights)}
    if is_measurement(values):
        amounts = numbers(values)
        warn_of_codes(values.name, amounts)
        return {values.name: _means(amounts, units, weights)}

    labels, distinct = pd.factorize(values, sort=True)
    categories = pd.Index(np.asarray(distinct))
    check_limit(len(categories), MAX_CATEGORIES, f"categories in covariate {values.name!r}", _FEWER)
    common, varies = units.common(labels)
    if not varies.any():
        return {values.name: pd.Categorical.from_codes(common, categories)}
    check_limit(len(categories) * len(units), MAX_CELLS, f"shares of {values.name!r}", _FEWER)
    shares = _shares(labels, len(categories), units, weights)
    named = {f"{values.name}={label}": shares[:, j] for j, label in enumerate(categories)}
    return {name: named[name] for name in sorted(named)}  # the same order from text or categories


def _means(values: Floats, units: Grouping, weights: Floats | None) -> Floats:
    # Averaging gaps from the unit's minimum returns a constant exactly, with no rounding.
    lowest = np.full(len(units), np.nan)
    np.fmin.at(lowest, units.codes, values)
    gaps, absent = lowest[units.codes], np.isnan(values)
    np.subtract(values, gaps, out=gaps)
    if weights is not None:
        gaps *= weights
    gaps[absent] = 0.0
    total = units.totals(~absent if weights is None else weights * ~absent)
    return lowest + units.totals(gaps) / np.where(total > 0, total, 1.0)


def _shares(labels: Ints, n_labels: int, units: Grouping, weights: Floats | None) -> Floats:
    cells = units.codes * (n_labels + 1) + (labels + 1)  # the first of each unit's is for gaps
    mass = np.bincount(cells, weights, len(units) * (n_labels + 1)).reshape(len(units), -1)[:, 1:]
    total = mass.sum(axis=1, keepdims=True)
    return mass / np.where(total > 0, total, np.nan)
