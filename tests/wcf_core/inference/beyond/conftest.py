import numpy as np
import pandas as pd
import pytest

from wcf_core import Units, WassersteinCausalForest

SHAPE = np.linspace(-1, 1, 25)


@pytest.fixture(scope="session")
def corner():
    """Makes units whose effect is 1 where both a and b are positive, and else 0."""

    def make(n=400, seed=0, noise=0.3):
        rng = np.random.default_rng(seed)
        X = pd.DataFrame(rng.uniform(-1, 1, (n, 3)), columns=list("abc"))
        A, effect = rng.random(n) < 0.5 + 0.2 * X["c"], (X["a"] > 0) & (X["b"] > 0)
        return Units(X, A, rng.normal(X["c"] + A * effect, noise)[:, None] + SHAPE)

    return make


@pytest.fixture(scope="session")
def model(corner):
    return WassersteinCausalForest(random_state=0, n_repeats=1).fit(corner())
