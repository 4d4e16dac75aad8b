"""Columns of a table of records, checked and typed."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from numbers import Number

import numpy as np
import pandas as pd

from wcf_core.arrays import Bools, Floats
from wcf_core.coerce import check_id_digits
from wcf_core.errors import InputError, unknown_name
from wcf_core.limits import check_limit
from wcf_core.spelling import one_spelling

FILE = "source file"
MAX_RECORDS = 100_000_000  # tens of gigabytes while they are sorted

# Grades K, 1, ..., 12 are labels; more distinct whole numbers than this are a measurement.
_MOST_NUMBERS_AMONG_LABELS = 20


@dataclass(frozen=True)
class SecondReading:
    """The key of a column that a table holds twice, typed for two roles."""

    name: Hashable


def check_record_count(count: int) -> None:
    remedy = "Compute each unit's quantiles beforehand, or sample the records."
    check_limit(count, MAX_RECORDS, "records", remedy)


def as_names(names: Hashable | Iterable[Hashable]) -> list[Hashable]:
    """One column name or several, as a list without repeats."""
    if isinstance(names, str) or not isinstance(names, Iterable):
        return [] if names is None else [names]
    return list(dict.fromkeys(names))


def column(df: pd.DataFrame, name: Hashable) -> pd.Series:
    """The one column, or index level, of that name."""
    if not isinstance(name, Hashable):
        raise InputError(f"Expected the name of a column, but got a {type(name).__name__}.")
    if name not in df.columns:
        if name is not None and name in df.index.names:
            return pd.Series(df.index.get_level_values(name), index=df.index, name=name)
        raise unknown_name(name, df.columns)
    values = df[name]
    if isinstance(values, pd.DataFrame):
        raise InputError(f"{values.shape[1]} columns are called {name!r}. Rename or drop one.")
    return values.rename(name.name) if isinstance(name, SecondReading) else values


def labels(df: pd.DataFrame, name: Hashable) -> pd.Series:
    """A column that may hold labels, each written one way."""
    return one_spelling(column(df, name))


def ids(df: pd.DataFrame, name: Hashable) -> pd.Series:
    values = labels(df, name)
    check_id_digits(values, name)
    return values


def is_blank(labels: pd.Series) -> Bools:
    """Missing, or the empty text that Stata and SPSS keep for a missing label."""
    blank = labels.isna() | (labels.eq("") if labels.dtype.kind in "OU" else False)
    return blank.to_numpy(dtype=bool)


def cell(values: pd.Series, position: int) -> str:
    """Where a value stands and what it is, for a message."""
    value = values.iloc[position]
    shown = repr(value[:60]) if isinstance(value, str) else str(value)
    return f"Column {values.name!r}, {place(values.index, position)}, holds {shown}"


def place(index: pd.Index, position: int) -> str:
    """Such as 'line 7', or for a table made of several files 'line 7 of a.csv'."""
    where = "line" if index.names[-1] == "line" else "row"
    if index.nlevels == 2 and index.names[0] == FILE:
        return f"{where} {index[position][1]} of {index[position][0]}"
    return f"{where} {index[position]}"


def numbers(values: pd.Series) -> Floats:
    """A column as float64, with NaN where it is missing."""
    if values.dtype.kind in "mMc":
        raise InputError(f"Column {values.name!r} holds {values.dtype}. Convert it to numbers.")
    parsed = _parsed(values)
    unreadable = np.flatnonzero(values.dtype.kind != "f" and np.isnan(parsed) & values.notna())
    if unreadable.size:
        raise InputError(
            f"{cell(values, unreadable[0])}, which is not a number (cells like it: "
            f"{unreadable.size}). Correct it, or set it to missing."
        )
    infinite = np.flatnonzero(np.isinf(parsed))
    if infinite.size:
        raise InputError(
            f"{cell(values, infinite[0])} (infinite cells: {infinite.size}). "
            "Correct it, or set it to missing; the log of zero is a common cause."
        )
    return parsed


def is_measurement(values: pd.Series) -> bool:
    """Whether a column is meant as numbers, even if some cells are not, rather than as labels."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        return False
    if pd.api.types.is_numeric_dtype(values):
        return True
    distinct = pd.Series(values.dropna().unique(), dtype=object)
    if all(isinstance(value, Number | np.bool_) for value in distinct):
        return True
    return looks_measured(_parsed(distinct))


def looks_measured(distinct: Floats) -> bool:
    """The same question for a column's distinct values, with NaN for each that is text."""
    found = distinct[~np.isnan(distinct)]
    if found.size == distinct.size:
        return True
    varied = found.size > _MOST_NUMBERS_AMONG_LABELS or bool((found != np.round(found)).any())
    return varied and 2 * found.size > distinct.size


def _parsed(values: pd.Series) -> Floats:
    if values.dtype == np.float64:
        return values.to_numpy()  # with no copy
    if not pd.api.types.is_numeric_dtype(values):
        values = values.astype(object).where(values.notna(), np.nan)
        try:
            # float() rounds decimal text correctly; to_numeric can be off in the last bit.
            return values.to_numpy(dtype=np.float64)
        except (TypeError, ValueError):
            values = pd.to_numeric(values, errors="coerce")
    return values.to_numpy(dtype=np.float64, na_value=np.nan)
