from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, ndtri

from wcf_core import Grid, Units
from wcf_core.forest.questions import InferenceMethods
from wcf_core.law import Sample

Z = ndtri((np.arange(25) + 0.5) / 25)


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


@pytest.fixture(scope="session")
def draw_sample():
    """Confounded normal distributions. Treatment shifts each by exactly 0.5."""

    def sample(n=300, seed=0, location=None, noise=None, propensity=None, d=4):
        rng = np.random.default_rng(seed)
        X = rng.uniform(-1, 1, (n, d))
        A = rng.binomial(1, expit(1.2 * X[:, 0]) if propensity is None else propensity(X))
        centre = X[:, 0] + 0.5 * np.sin(3 * X[:, 1]) if location is None else location(X)
        shock = 0.3 * rng.normal(size=n) if noise is None else noise(X, rng)
        scale = np.exp(0.2 * X[:, 2] + 0.1 * rng.normal(size=n))
        Q = (centre + 0.5 * A + shock)[:, None] + scale[:, None] * Z
        return Sample(X, A, Q, Grid.midpoint(25))

    return sample
