"""Probabilities of treatment, cross-fitted by the default model or any scikit-learn classifier."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.utils.validation import has_fit_parameter

from wcf_core.arrays import Floats, Ints
from wcf_core.errors import InputError
from wcf_core.law import Sample
from wcf_core.learners.adaptive.probability import Probability


def fold_tasks(
    classifier: Any, sample: Sample, folds: Ints, seed: int
) -> list[Callable[[], Floats]]:
    """Each fold's probabilities from a fit outside it. A classifier of None is the default's."""

    def predict(fold: int) -> Floats:
        train, X = sample.subset(folds != fold).counted(), sample.X[folds == fold]
        if classifier is None:
            return Probability(seed).fit(train, train.A, by_arm=False, coarse=True).predict(X)
        options = {}
        if train.weight is not None and has_fit_parameter(classifier, "sample_weight"):
            options["sample_weight"] = train.weight / train.weight.mean()
        return with_seed(classifier, seed).fit(train.X, train.A, **options).predict_proba(X)[:, 1]

    return [partial(predict, fold) for fold in range(folds.max() + 1)]


def gathered(parts: Sequence[Floats], folds: Ints, clip: float) -> Floats:
    """The folds' probabilities in the units' order, kept within [clip, 1 - clip]."""
    e = np.empty(len(folds))
    for fold, part in enumerate(parts):
        e[folds == fold] = part
    return np.clip(e, clip, 1 - clip)


def cross_fitted(classifier: Any, sample: Sample, folds: Ints, seed: int, clip: float) -> Floats:
    """Every fold in turn, on this thread."""
    return gathered([task() for task in fold_tasks(classifier, sample, folds, seed)], folds, clip)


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
