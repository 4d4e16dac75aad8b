"""A law with mass on the distribution that is zero throughout."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, clone
from sklearn.linear_model import LogisticRegression

from wcf_core.arrays import Floats
from wcf_core.functionals import is_zero
from wcf_core.law import Law, LawLearner, Sample

_FLOOR = 1e-9


class TwoPart(BaseEstimator):
    """The zero vector first, then the law that `learner` finds among the other units.

    The mass at zero comes from one `classifier` an arm: by default the paper's logistic model.
    """

    def __init__(self, learner: LawLearner, classifier: Any = None) -> None:
        self.learner = learner
        self.classifier = classifier

    def fit(self, sample: Sample) -> Self:
        sample = sample.counted()
        zero = is_zero(sample.Q) > 0
        self._fit_mass(sample, zero)
        self.n_levels_ = len(sample.grid)
        self.learner_ = None if zero.all() else clone(self.learner).fit(sample.subset(~zero))
        return self

    def predict_law(self, X: Floats, arm: int) -> Law:
        origin = np.zeros((len(X), 1, self.n_levels_))
        if self.learner_ is None:
            return Law(origin, np.ones((len(X), 1)))
        mass = np.clip(self._predict_mass(X, arm), _FLOOR, 1 - _FLOOR)[:, None]
        rest = self.learner_.predict_law(X, arm)
        return Law(np.hstack([origin, rest.atoms]), np.hstack([mass, (1 - mass) * rest.weights]))

    def _fit_mass(self, sample: Sample, zero: np.ndarray) -> None:
        template = LogisticRegression(max_iter=2000) if self.classifier is None else self.classifier
        self.mass_: Any = []
        for arm in (0, 1):
            rows = arm == sample.A
            rate = float(zero[rows].mean() if rows.any() else zero.mean())
            varies = 0 < zero[rows].sum() < rows.sum()
            self.mass_.append(clone(template).fit(sample.X[rows], zero[rows]) if varies else rate)

    def _predict_mass(self, X: Floats, arm: int) -> Floats:
        model = self.mass_[arm]
        return np.full(len(X), model) if isinstance(model, float) else model.predict_proba(X)[:, 1]
