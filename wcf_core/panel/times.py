"""Times that have an order, whatever holds them."""

import numpy as np
import pandas as pd

from wcf_core.dates import dated
from wcf_core.errors import InputError, some, warn
from wcf_core.plots.labels import time_label

_EVEN = 1.15  # months of 28 and of 31 days count as equal steps


def as_times(values: pd.Series, role: str = "time") -> pd.Series:
    """Numbers, dates, periods or an ordered categorical. Missing values stay missing."""
    if isinstance(values.dtype, pd.CategoricalDtype) and values.cat.ordered:
        return values
    if values.dtype == object and pd.api.types.infer_dtype(values) == "boolean":
        return values.astype("boolean")
    if values.dtype.kind in "biuMm" or isinstance(values.dtype, pd.PeriodDtype):
        return values
    codes, distinct = pd.factorize(values)
    cells = pd.Series(distinct, dtype=object)
    blank = cells.eq("").to_numpy(dtype=bool)
    times = _parsed(cells[~blank], values.name)
    if times is None:
        raise InputError(
            f"The {role} {values.name!r} holds labels such as {some(cells[~blank], 3)}, which have "
            "no order. Give numbers, dates, text such as 2020-03 or 2020Q1, or an ordered "
            "categorical."
        )
    rows = np.append(np.where(blank, -1, np.cumsum(~blank) - 1), -1)[codes]
    return pd.Series(times.array.take(rows, allow_fill=True), values.index, name=values.name)


def _parsed(cells: pd.Series, name: object) -> pd.Series | None:
    numbers = pd.to_numeric(cells.map(str), errors="coerce")
    if numbers.isna().any():
        return dated(cells, name)
    whole = (numbers.abs() < 2**53).all() and (numbers == numbers.astype(float).round()).all()
    return numbers.astype("Int64" if whole else "float64")


def warn_if_uneven(times: pd.Index) -> None:
    if isinstance(times, pd.CategoricalIndex) or len(times) < 3:
        return
    steps = np.diff(times.asi8 if hasattr(times, "asi8") else times.to_numpy(dtype=np.float64))
    if (long := np.flatnonzero(steps > _EVEN * steps.min())).size:
        before, after = (time_label(times[long[0] + step]) for step in (0, 1))
        warn(
            f"The times are unevenly spaced: {long.size:,} of {steps.size:,} steps are longer than "
            f"the shortest, such as that from {before} to {after}. Event times count periods, "
            "whatever their length."
        )
