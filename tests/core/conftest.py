import numpy as np
import pytest
from scipy.special import expit, ndtri

from wcf_core import Grid
from wcf_core.law import Sample

GRID = Grid.midpoint(25)


@pytest.fixture(scope="session")
def draw():
    """Confounded normal distributions. Treatment shifts each by exactly 0.5."""

    def sample(n=300, seed=0, location=None, noise=None, propensity=None, d=4):
        rng = np.random.default_rng(seed)
        X = rng.uniform(-1, 1, (n, d))
        A = rng.binomial(1, expit(1.2 * X[:, 0]) if propensity is None else propensity(X))
        centre = X[:, 0] + 0.5 * np.sin(3 * X[:, 1]) if location is None else location(X)
        shock = 0.3 * rng.normal(size=n) if noise is None else noise(X, rng)
        scale = np.exp(0.2 * X[:, 2] + 0.1 * rng.normal(size=n))
        Q = (centre + 0.5 * A + shock)[:, None] + scale[:, None] * ndtri(GRID.levels)
        return Sample(X, A, Q, GRID)

    return sample
