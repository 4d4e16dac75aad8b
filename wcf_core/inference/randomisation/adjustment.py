"""Covariates as named numeric columns, for balance tables, projections and adjustment."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.linear_model import RidgeCV
from sklearn.model_selection import KFold, cross_val_predict

from wcf_core.arrays import Floats
from wcf_core.coerce import as_floats
from wcf_core.covariates import is_categorical
from wcf_core.errors import InputError
from wcf_core.limits import MAX_CATEGORIES, check_limit
from wcf_core.units import Units


def as_table(X: Any) -> pd.DataFrame:
    """X with its own column names, or x0, x1, ... for an array."""
    return X if isinstance(X, pd.DataFrame) else pd.DataFrame(X).add_prefix("x")


def numeric_columns(table: pd.DataFrame, drop_first: bool = False) -> pd.DataFrame:
    """Numbers as they are and categories as indicators, each with a flag for missing values."""
    columns: dict[str, Any] = {}
    for name, column in table.items():
        numbers = as_numbers(column)
        missing = column.isna().to_numpy()
        if numbers is not None:
            if np.isinf(numbers).any():
                raise InputError(f"The covariate {name!r} has an infinite value. Correct it.")
            columns[str(name)] = numbers
        else:
            codes, levels = pd.factorize(column, sort=True)
            check_limit(len(levels), MAX_CATEGORIES, f"categories of {name!r}", "Merge some.")
            for code, level in list(enumerate(levels))[drop_first:]:
                columns[f"{name}={level}"] = codes == code
        if missing.any():
            columns[f"{name} missing"] = missing
    return pd.DataFrame(columns, index=range(len(table)), dtype=np.float64)


def as_numbers(column: pd.Series) -> Floats | None:
    """The column as floats, or None if it holds labels."""
    return None if is_categorical(column) else as_floats(column, f"Covariate {column.name!r}")


def completed(columns: pd.DataFrame) -> pd.DataFrame:
    """Missing values at the column's mean. Beside a missing flag, any value would do."""
    return columns.fillna(columns.mean()).fillna(0.0)


def residualize(units: Units, outcomes: Floats, regressor: Any = None) -> Floats:
    """Outcomes (n, J) less their predictions from the covariates alone.

    Nothing here sees the treatment, so under the sharp null the residuals are the same for every
    assignment and a randomisation test of them stays exact.
    """
    if regressor is not None and not hasattr(regressor, "predict"):
        raise InputError("adjust must be True, False or a scikit-learn regressor.")
    X = completed(numeric_columns(as_table(units.X))).to_numpy()
    X = X[:, np.ptp(X, axis=0) > 0]
    varies = np.flatnonzero(np.ptp(outcomes, axis=0) > 0)
    if not (X.size and varies.size):
        return outcomes
    X = (X - X.mean(axis=0)) / X.std(axis=0)
    residuals = outcomes.copy()
    if regressor is None:
        ridge = RidgeCV(len(X) * np.logspace(-4, 3, 15), alpha_per_target=True)
        predicted = ridge.fit(X, outcomes[:, varies]).predict(X)
        residuals[:, varies] -= predicted.reshape(len(X), -1)
        return residuals
    # A flexible model would fit the effect itself in sample, and leave nothing to find.
    folds = KFold(min(5, len(X)), shuffle=True, random_state=0)
    for j in varies:
        residuals[:, j] -= cross_val_predict(clone(regressor), X, outcomes[:, j], cv=folds)
    return residuals
