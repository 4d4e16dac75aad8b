"""A law with mass on the distribution that is zero throughout."""

from typing import Self

import numpy as np
from scipy.special import expit, logit
from sklearn.base import BaseEstimator, clone

from wcf_core.arrays import Floats
from wcf_core.functionals import is_zero
from wcf_core.law import Law, LawLearner, Sample

_FLOOR = 1e-9  # neither part ever has a mass of exactly zero


class TwoPart(BaseEstimator):
    """A law with some mass on the zero vector, and the rest on what another learner finds.

    The mass at zero comes from the paper's model: one logistic regression an arm.

    Parameters
    ----------
    learner : law learner
        Fitted on the units that are not zero throughout.
    """

    def __init__(self, learner: LawLearner) -> None:
        self.learner = learner

    def fit(self, sample: Sample) -> Self:
        """Fit the mass at zero, and the law of the other units.

        Parameters
        ----------
        sample : Sample
            Complete numeric covariates X (n, d), arms A (n,), quantiles Q (n, K) and their grid.

        Returns
        -------
        TwoPart
        """
        sample = sample.counted()
        zero = is_zero(sample.Q) > 0
        self._fit_mass(sample, zero)
        self.n_levels_ = len(sample.grid)
        self.learner_ = None if zero.all() else clone(self.learner).fit(sample.subset(~zero))
        return self

    def predict_law(self, X: Floats, arm: int) -> Law:
        """Predict the law of the quantile vector under one arm.

        Parameters
        ----------
        X : ndarray of shape (m, d)
            Complete numeric covariates.
        arm : {0, 1}
            Control or treated.

        Returns
        -------
        Law
            Its first atom is the zero vector.
        """
        origin = np.zeros((len(X), 1, self.n_levels_))
        if self.learner_ is None:
            return Law(origin, np.ones((len(X), 1)))
        mass = np.clip(self._predict_mass(X, arm), _FLOOR, 1 - _FLOOR)[:, None]
        rest = self.learner_.predict_law(X, arm)
        return Law(np.hstack([origin, rest.atoms]), np.hstack([mass, (1 - mass) * rest.weights]))

    def _fit_mass(self, sample: Sample, zero: np.ndarray) -> None:
        self.log_odds_ = np.zeros((2, sample.X.shape[1] + 1))  # slopes, then the intercept
        for arm in (0, 1):
            rows = np.equal(sample.A, arm)
            if 0 < zero[rows].sum() < rows.sum():
                from sklearn.linear_model import LogisticRegression  # slow to import

                model = LogisticRegression(max_iter=2000).fit(sample.X[rows], zero[rows])
                self.log_odds_[arm] = np.r_[model.coef_[0], model.intercept_]
            else:
                self.log_odds_[arm, -1] = logit(zero[rows].mean() if rows.any() else zero.mean())

    def _predict_mass(self, X: Floats, arm: int) -> Floats:
        return expit(X @ self.log_odds_[arm, :-1] + self.log_odds_[arm, -1])
