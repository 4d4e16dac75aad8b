"""Covariates of any kind, as one complete numeric matrix."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from wcf_core.arrays import Floats, Ints
from wcf_core.coerce import as_floats, describe_cell
from wcf_core.dates import dates_as_days
from wcf_core.errors import InputError, some, warn
from wcf_core.limits import MAX_CATEGORIES, MAX_CELLS, MAX_COLUMNS, check_limit
from wcf_core.spelling import spelt
from wcf_core.tables import as_pandas

_FEW_LEVELS = 10
_NEARLY_EVERY = 0.8
_NUMBERS_AS_OBJECTS = {"decimal", "floating", "integer", "mixed-integer-float", "boolean", "empty"}


@dataclass(frozen=True, eq=False)
class Covariate:
    """A number stands as it is, with its median for a gap; a category gets a column a level.

    One that had gaps in the fit also gets a column that marks them.
    """

    name: str
    levels: list[str] | None
    median: float
    has_gaps: bool

    @classmethod
    def learn(cls, values: pd.Series) -> Covariate:
        name, has_gaps = str(values.name), bool(values.isna().any())
        if not is_categorical(values):
            numbers = _numbers(values)
            seen = numbers[~np.isnan(numbers)]
            median = float(np.median(seen)) if seen.size else 0.0
            return cls(name, None, median, seen.size < numbers.size)
        levels = sorted(set(_labels(values).dropna()))
        remedy = "Group them, convert it to numbers, or leave it out if it is an id."
        check_limit(len(levels), MAX_CATEGORIES, f"categories in covariate {name!r}", remedy)
        return cls(name, levels, 0.0, has_gaps)

    @property
    def width(self) -> int:
        return (1 if self.levels is None else len(self.levels)) + self.has_gaps

    def encode(self, values: pd.Series, out: Floats) -> None:
        numbers = _numbers(values) if self.levels is None else None
        gaps = values.isna().to_numpy() if numbers is None else np.isnan(numbers)
        if self.has_gaps:
            out[:, -1] = gaps
        if numbers is not None:
            out[:, 0] = np.where(gaps, self.median, numbers)
            return
        labels = _labels(values)
        known = {spelt(level): code for code, level in enumerate(self.levels or [])}
        codes = labels.map(known).fillna(-1).to_numpy(dtype=np.int64)
        out[np.flatnonzero(codes >= 0), codes[codes >= 0]] = 1.0
        if (unseen := (codes < 0) & ~gaps).any():
            warn(
                f"{unseen.sum()} rows have a level of {self.name!r} that the fit never saw "
                f"({some(labels[unseen].unique())}). They count as none of its levels."
            )

    def named_columns(self, values: pd.Series, drop_first: bool) -> dict[str, Floats]:
        """The same columns for a reader: levels in their own order, and a number's gaps open."""
        out = np.zeros((len(values), self.width))
        replace(self, median=np.nan).encode(values, out)
        if self.levels is None:
            columns = {self.name: out[:, 0]}
        else:
            codes, levels = pd.factorize(values, sort=True)
            column_of = out.argmax(axis=1)
            columns = {
                f"{self.name}={level}": out[:, column_of[np.argmax(codes == code)]]
                for code, level in list(enumerate(levels))[drop_first:]
            }
        return columns | ({f"{self.name} missing": out[:, -1]} if self.has_gaps else {})


@dataclass(frozen=True, eq=False)
class Encoder:
    """Columns are matched by name where both tables have names, and otherwise by position."""

    covariates: list[Covariate]
    named: bool

    @classmethod
    def learn(cls, X: Any) -> Encoder:
        X = as_pandas(X, "X")
        table = _as_table(X)
        covariates = [Covariate.learn(values) for _, values in table.items()]
        width = sum(covariate.width for covariate in covariates)
        remedy = "Group rare categories, or keep fewer covariates."
        check_limit(width, MAX_COLUMNS, "columns (one a number, one a category's level)", remedy)
        check_limit(width * len(table), MAX_CELLS, "cells of covariates", remedy)
        return cls(covariates, isinstance(X, pd.DataFrame))

    @property
    def source(self) -> Ints:
        """The covariate behind each column."""
        widths = np.array([covariate.width for covariate in self.covariates], dtype=np.int64)
        return np.repeat(np.arange(widths.size), widths)

    def encode(self, X: Any) -> Floats:
        X = as_pandas(X, "X")
        table, names = _as_table(X), [covariate.name for covariate in self.covariates]
        if self.named and isinstance(X, pd.DataFrame):
            if absent := [name for name in names if name not in table.columns]:
                extra = [name for name in table.columns if name not in names]
                raise InputError(
                    f"X lacks the fitted covariates {some(absent)}"
                    + (f", and has {some(extra)}, which the fit did not" if extra else "")
                    + ". Use the column names of the fit."
                )
            table = table[names]
        if table.shape[1] != len(names):
            raise InputError(
                f"X has {table.shape[1]} columns, but the model was fitted on {len(names)}. "
                "Give the same covariates."
            )
        # With no covariates, one constant column keeps every model well defined.
        out, at = np.zeros((len(table), max(self.source.size, 1))), 0
        for covariate, (_, values) in zip(self.covariates, table.items(), strict=True):
            covariate.encode(values, out[:, at : at + covariate.width])
            at += covariate.width
        return out


def named_table(X: Any) -> pd.DataFrame:
    """X with its own column names, or x0, x1, ... for an array."""
    return X if isinstance(X, pd.DataFrame) else pd.DataFrame(X).add_prefix("x")


def named_columns(table: pd.DataFrame, drop_first: bool = False) -> pd.DataFrame:
    """The encoded columns under their names. `drop_first` leaves out each category's base level."""
    columns: dict[str, Floats] = {}
    for _, values in table.items():
        columns |= Covariate.learn(values).named_columns(values, drop_first)
    return pd.DataFrame(columns, index=range(len(table)), dtype=np.float64)


def completed(columns: pd.DataFrame) -> pd.DataFrame:
    """Gaps at the column's mean. Beside the column that marks them, any value would do."""
    return columns.fillna(columns.mean()).fillna(0.0)


def as_numbers(values: pd.Series) -> Floats | None:
    """The column as floats, with dates as days, or None if it holds labels."""
    if is_categorical(values):
        return None
    return as_floats(dates_as_days(values), f"Covariate {values.name!r}")


def is_categorical(values: pd.Series) -> bool:
    """Pandas categoricals are categories, and so is text that is neither dates nor amounts."""
    values = dates_as_days(values)
    kind = pd.api.types.infer_dtype(values, skipna=True)
    if values.dtype == object and kind.startswith("mixed"):
        return all(isinstance(cell, str) for cell in values.dropna())
    if kind == "string":
        return not _written_amounts(values)
    return kind == "categorical" or (values.dtype == object and kind not in _NUMBERS_AS_OBJECTS)


def _written_amounts(texts: pd.Series) -> bool:
    """Whole numbers that units share stay labels: text is a usual way to mark them as codes."""
    distinct = pd.Series(texts.dropna().unique(), dtype=object)
    numbers = pd.to_numeric(distinct, errors="coerce").astype(float)
    if not np.isfinite(numbers).all():
        return False
    return bool((numbers % 1).any()) or len(distinct) > max(texts.count() / 2, _FEW_LEVELS)


def warn_of_idle_covariates(X: Any) -> None:
    """Those that look like adjustment, but can give none."""
    table = named_table(X)
    if empty := table.columns[table.isna().all()].tolist():
        warn(
            f"No unit has a value of {some(empty)}, so nothing is adjusted for there. Check the "
            "merge that made it; in a workbook, formulas need their stored results."
        )
    for name, values in table.items():
        levels, seen = values.nunique(), values.count()
        if levels > max(_NEARLY_EVERY * seen, _FEW_LEVELS) and is_categorical(values):
            warn(
                f"The covariate {name!r} is a category with {levels:,} levels among {seen:,} "
                "units, so almost no two can be compared on it. If it holds amounts or dates, "
                "convert it. If it is an id, leave it out."
            )


def _as_table(X: Any) -> pd.DataFrame:
    if not isinstance(X, pd.DataFrame | pd.Series):
        X = as_floats(X, "X")
        if X.ndim != 2:
            raise InputError(f"X must have a row a unit and a column a covariate, not {X.shape}.")
    table = pd.DataFrame(X).rename(columns=str)
    if table.columns.has_duplicates:
        repeated = table.columns[table.columns.duplicated()].unique()
        raise InputError(f"X has more than one column named {some(repeated)}. Rename them.")
    return table


def _numbers(values: pd.Series) -> Floats:
    numbers = as_floats(dates_as_days(values), f"Covariate {values.name!r}")
    if (infinite := np.flatnonzero(np.isinf(numbers))).size:
        raise InputError(
            f"Covariate {values.name!r} is infinite at {describe_cell(values, (infinite[0],))}. "
            "Correct it, or mark it missing with NaN."
        )
    return numbers


def _labels(values: pd.Series) -> pd.Series:
    return values.astype(object).map(spelt, na_action="ignore").astype(object)
