"""Probabilities of treatment, cross-fitted by the default model or any scikit-learn classifier."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.utils.validation import has_fit_parameter

from wcf_core.arrays import Floats, Ints
from wcf_core.errors import InputError
from wcf_core.law import Sample
from wcf_core.learners.adaptive.probability import Probability


def fold_tasks(
    classifier: Any, sample: Sample, folds: Ints, seed: int, table: pd.DataFrame | None = None
) -> list[Callable[[], Floats]]:
    """Each fold's probabilities from a fit outside it. A classifier of None is the default's.

    One that cannot work on the encoded columns gets the user's own `table`, with its names.
    """

    def predict(fold: int) -> Floats:
        held = folds == fold
        rows = ~held if sample.weight is None else ~held & (sample.weight > 0)
        train = sample.subset(rows)
        if classifier is None:
            model = Probability(seed).fit(train, train.A, by_arm=False, coarse=True)
            return model.predict(sample.X[held])
        options = {}
        if train.weight is not None and has_fit_parameter(classifier, "sample_weight"):
            options["sample_weight"] = train.weight / train.weight.mean()
        for X in (sample.X,) if table is None else (sample.X, table):
            try:
                model = with_seed(classifier, seed).fit(X[rows], train.A, **options)
                return model.predict_proba(X[held])[:, 1]
            except (ValueError, LookupError, TypeError, AttributeError) as error:
                failure = error
        advice = "To pick columns by name, give X as a DataFrame." if table is None else ""
        raise InputError(f"The propensity model failed: {failure} {advice}".strip()) from failure

    return [partial(predict, fold) for fold in range(folds.max() + 1)]


def gathered(parts: Sequence[Floats], folds: Ints, clip: float) -> Floats:
    """The folds' probabilities in the units' order, kept within [clip, 1 - clip]."""
    e = np.empty(len(folds))
    for fold, part in enumerate(parts):
        e[folds == fold] = part
    return np.clip(e, clip, 1 - clip)


def cross_fitted(
    classifier: Any,
    sample: Sample,
    folds: Ints,
    seed: int,
    clip: float,
    table: pd.DataFrame | None = None,
) -> Floats:
    """Every fold in turn, on this thread."""
    tasks = fold_tasks(classifier, sample, folds, seed, table)
    return gathered([task() for task in tasks], folds, clip)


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
