from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, ndtri
from sklearn.base import BaseEstimator

from wcf_core import Law, Units, WassersteinCausalForest
from wcf_core.inference.methods import InferenceMethods

Z = ndtri((np.arange(25) + 0.5) / 25)


class LinearLaw(BaseEstimator):
    """One atom: each arm's least-squares fit on the first `n_columns` covariates."""

    def __init__(self, n_columns=2):
        self.n_columns = n_columns

    def _basis(self, X):
        return np.c_[np.ones(len(X)), X[:, : self.n_columns]]

    def fit(self, sample):
        arms = [sample.subset(arm == sample.A) for arm in (0, 1)]
        self.coef_ = [np.linalg.lstsq(self._basis(arm.X), arm.Q)[0] for arm in arms]
        return self

    def predict_law(self, X, arm):
        return Law((self._basis(X) @ self.coef_[arm])[:, None], np.ones((len(X), 1)))


@pytest.fixture(scope="session")
def draw():
    """Confounded units whose effect is a shift of `effect + slope * x`, and their propensity."""

    def draw(n=400, seed=0, effect=0.5, slope=0.0, stretch=0.0, skew=0.2, **design):
        rng = np.random.default_rng(seed)
        X = pd.DataFrame(rng.uniform(-1, 1, (n, 2)), columns=["x", "z"])
        x = X["x"].to_numpy()
        e = expit(1.2 * x)
        A = rng.binomial(1, e)
        location = x + A * (effect + slope * x) + rng.normal(0, 0.5, n)
        scale = np.exp(stretch * A + rng.normal(0, 0.15, n))
        Q = location[:, None] + scale[:, None] * (Z + rng.uniform(0, skew, (n, 1)) * Z**2)
        return Units(X, A, Q, **design), e

    return draw


@pytest.fixture(scope="session")
def fit():
    def fit(units, known=None, n_columns=2, random_state=0, **settings):
        model = WassersteinCausalForest.paper(
            random_state, learner=LinearLaw(n_columns), n_jobs=1, **settings
        )
        return model.fit(units, propensity=known)

    return fit


@pytest.fixture(scope="session")
def refit_free():
    """The same nuisances with other fields of the units, or another propensity."""

    def change(model, propensity=None, **fields):
        cross_fit, changed = model.cross_fit_, InferenceMethods()
        e = cross_fit.propensity if propensity is None else propensity[None]
        changed.cross_fit_ = replace(
            cross_fit, units=cross_fit.units.replace(**fields), propensity=e
        )
        return changed

    return change


@pytest.fixture(scope="session")
def by_hand():
    """Observed h, both held-out regressions and the AIPW scores, one unit at a time."""

    def by_hand(model, h=np.mean, split=0):
        cross_fit = model.cross_fit_
        held_out, units, e = cross_fit.splits[split], cross_fit.units, cross_fit.propensity[split]
        m = np.empty((2, len(units)))
        for i, fold in enumerate(held_out.folds):
            for arm in (0, 1):
                law = held_out.learners[fold].predict_law(cross_fit.sample.X[[i]], arm)
                m[arm, i] = law.weights[0] @ [h(atom) for atom in law.atoms[0]]
        H, A = np.array([h(q) for q in units.Q]), units.A
        return H, m, m[1] - m[0] + A * (H - m[1]) / e - (1 - A) * (H - m[0]) / (1 - e)

    return by_hand
