"""Outcomes adjusted for the covariates, in a way that keeps a randomisation test exact."""

from typing import Any

import numpy as np
from sklearn.base import clone

from wcf_core.arrays import Floats
from wcf_core.covariates import completed, named_columns, named_table
from wcf_core.errors import InputError
from wcf_core.units import Units


def residualize(units: Units, outcomes: Floats, regressor: Any = None) -> Floats:
    """Outcomes (n, J) less their predictions from the covariates alone.

    Nothing here sees the treatment, so under the sharp null the residuals are the same for every
    assignment and a randomisation test of them stays exact.
    """
    from sklearn.linear_model import RidgeCV  # slow to import
    from sklearn.model_selection import KFold, cross_val_predict

    if regressor is not None and not hasattr(regressor, "predict"):
        raise InputError("adjust must be True, False or a scikit-learn regressor.")
    X = completed(named_columns(named_table(units.X))).to_numpy()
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
