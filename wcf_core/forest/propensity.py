"""Probabilities of treatment: known, or cross-fitted by any scikit-learn classifier."""

from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.utils.validation import has_fit_parameter

from wcf_core.arrays import Floats, Ints
from wcf_core.coerce import as_floats
from wcf_core.errors import InputError
from wcf_core.law import Sample
from wcf_core.units import Units


def cross_fitted(classifier: Any, X: Floats, A: Ints, folds: Ints, clip: float) -> Floats:
    """Each unit's probability from a fit outside its fold, kept within [clip, 1 - clip]."""
    e = np.empty(len(A))
    for fold in range(folds.max() + 1):
        held = folds == fold
        e[held] = clone(classifier).fit(X[~held], A[~held]).predict_proba(X[held])[:, 1]
    return np.clip(e, clip, 1 - clip)


def fitted_outside(classifier: Any, train: Sample, X: Floats) -> Floats:
    """Probabilities at X from a fit on `train`, weighted if the classifier can be."""
    options = {}
    if train.weight is not None and has_fit_parameter(classifier, "sample_weight"):
        options["sample_weight"] = train.weight / train.weight.mean()
    return classifier.fit(train.X, train.A, **options).predict_proba(X)[:, 1]


def check_classifier(classifier: Any) -> None:
    if not hasattr(classifier, "predict_proba"):
        raise InputError(
            f"propensity must be a scikit-learn classifier with predict_proba, not "
            f"{type(classifier).__name__}. Give known values to fit(..., propensity=values)."
        )


def with_seed(estimator: Any, seed: int) -> Any:
    """A copy in which every random state that the caller left open is fixed."""
    copy = clone(estimator)
    left_open = [
        name
        for name, value in copy.get_params().items()
        if name.rpartition("__")[2] == "random_state" and value is None
    ]
    return copy.set_params(**dict.fromkeys(left_open, seed % 2**32))


def known(values: Any, units: Units) -> Floats:
    """The design's own probabilities: one for all, or one a unit."""
    if not isinstance(values, str) and np.ndim(values) == 0:
        values = np.full(len(units), values)
    e = as_floats(units.align(values, "propensity"), "propensity")
    bad = np.flatnonzero(~((e > 0) & (e < 1)))
    if bad.size:
        raise InputError(
            f"The propensity is not strictly between 0 and 1 for {bad.size} of {e.size} units "
            f"(first: row {bad[0]}, {e[bad[0]]}). Remove units that could be in one arm only."
        )
    return e
