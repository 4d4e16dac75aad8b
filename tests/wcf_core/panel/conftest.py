import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def staggered():
    """Makes one row a unit-period: unit and period effects, a trend in x, and an effect of 0.3."""

    def make(n=60, periods=6, starts=(3, 4, 0), seed=0, noise=0.2):
        rng = np.random.default_rng(seed)
        unit, time = np.divmod(np.arange(n * periods), periods)
        first, time = np.resize(starts, n)[unit], time + 1
        d = ((first > 0) & (time >= first)).astype(int)
        x = rng.normal(size=n)[unit] + 0.5 * (first > 0)
        y = 2 * (first > 0) + rng.normal(size=n)[unit] + time**1.5 / 5 + 0.3 * d
        columns = {"unit": unit, "time": time, "first": first, "d": d, "x": x}
        return pd.DataFrame(columns).assign(y=y + rng.normal(0, noise, len(y)))

    return make
