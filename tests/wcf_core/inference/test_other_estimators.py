"""Inference on scores and influences that no forest made, against statsmodels."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from wcf_core.inference.conditional import project
from wcf_core.inference.effects import Effects, QuantileEffects, average
from wcf_core.inference.influence import from_influence
from wcf_core.inference.labels import strata_of
from wcf_core.inference.sampling import Sampling
from wcf_core.inference.scores import Scores

N, LEVELS = 240, [0.1, 0.3, 0.5, 0.7, 0.9]
CLUSTER, A = np.arange(N) // 4, np.arange(N) // 4 % 2
SAMPLING = Sampling(pd.RangeIndex(N), A, CLUSTER)
CLUSTERED = {"cov_type": "cluster", "cov_kwds": {"groups": CLUSTER}}


@pytest.fixture(scope="module")
def y():
    rng = np.random.default_rng(0)
    return rng.normal(size=(N, 5)) + rng.normal(size=(N // 4, 1))[CLUSTER] + np.outer(A, LEVELS)


def test_any_table_of_scores_gives_averages_strata_and_projections(y):
    scores, x = Scores.of(pd.DataFrame({"gain": y[:, 0]}), SAMPLING), y[:, 1]
    table = average(Effects, "Gains", scores, strata_of(N, np.arange(N) < 160)).tidy()
    truth = sm.OLS(y[:, 0], np.ones(N)).fit(**CLUSTERED)
    assert table.loc[0, ["estimate", "std_error"]].tolist() == pytest.approx(
        [truth.params[0], truth.bse[0]]
    )
    assert table["estimate"][1:].tolist() == pytest.approx([y[160:, 0].mean(), y[:160, 0].mean()])
    slopes = project(scores, pd.DataFrame({"x": x})).tidy()
    truth = sm.OLS(y[:, 0], sm.add_constant(x)).fit(**CLUSTERED)
    np.testing.assert_allclose(slopes[["estimate", "std_error"]].T, [truth.params, truth.bse])


@pytest.fixture(scope="module")
def difference(y):
    """A difference in means at each level, and each unit's influence on it."""
    means = np.stack([y[arm == A].mean(axis=0) for arm in (0, 1)])
    table = pd.DataFrame({"quantile": LEVELS, "stratum": "all", "estimate": means[1] - means[0]})
    return table, (2 * A - 1)[:, None] * (y - means[A]) / (N / 2)


def test_influences_give_errors_contrasts_bands_and_plots(y, difference):
    curve = from_influence(QuantileEffects, "Differences", *difference, SAMPLING)
    for result, outcome in ((curve, y[:, 0]), (curve.contrast(0.9, 0.1), y[:, 4] - y[:, 0])):
        truth, row = sm.OLS(outcome, sm.add_constant(A)).fit(**CLUSTERED), result.tidy().iloc[0]
        without_k = truth.bse[1] * np.sqrt((N - 2) / (N - 1))
        assert row[["estimate", "std_error", "df"]].tolist() == pytest.approx(
            [truth.params[1], without_k, 59]
        )
    table = curve.tidy()
    assert (table["band_high"] > table["ci_high"]).all()
    assert curve.test().tidy()["hypothesis"].tolist() == ["no effect", "location shift"]
    np.testing.assert_allclose(curve.plot().axes[0].lines[0].get_ydata(), table["estimate"])


def test_an_estimator_may_bring_its_own_errors(difference):
    root, df = np.diag([1.0, 2, 3, 4, 5]), [9, 9, 9, 9, 0]
    curve = from_influence(QuantileEffects, "", *difference, SAMPLING, root=root, df=df)
    assert curve.tidy()["std_error"].tolist() == [1, 2, 3, 4, np.inf]
    np.testing.assert_array_equal(curve.influence(), difference[1])
