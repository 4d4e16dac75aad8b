"""HC2, CR2 and their degrees of freedom, against formulas that form every n by n matrix."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

from applications.fit.regressions import plain_estimates
from simulations.trials.rivals import coefficient
from wcf_core import Units

pytestmark = pytest.mark.filterwarnings("ignore::wcf_core.WCFWarning")
SPREAD = np.array([-1.0, 0.0, 1.0])


def mean_effect(model):
    return model.effects().tidy().iloc[0]


def sample(seed, cluster, weighted, n=70):
    rng = np.random.default_rng(seed)
    site, school = rng.integers(6, size=n), np.sort(rng.integers(12**2, size=n) ** 0.5 // 1)
    site = school // 3 if cluster == "within sites" else site
    X = pd.DataFrame(rng.normal(size=(n, 3))).assign(site=pd.Categorical(site))
    A = (school % 2 if cluster == "treated whole" else rng.integers(2, size=n)).astype(int)
    y = X[0].to_numpy() + site + A + rng.normal(size=n) * (1 + A)
    labels = {None: None, "the sites": site}.get(cluster, school)
    weight = rng.lognormal(size=n) if weighted else None
    return Units(X, A, y[:, None] + SPREAD, labels, weight), y


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("cluster", [None, "crossed", "treated whole", "the sites", "within sites"])
def test_least_squares_equals_its_plain_twin(calibrated, cluster, weighted):
    units, y = sample(1, cluster, weighted)
    ours = plain_estimates(calibrated(units, 0.5).cross_fit_)
    controls = pd.get_dummies(units.X).to_numpy(float)
    for row, columns in zip(ours.itertuples(), (controls[:, :0], controls), strict=True):
        twin = coefficient(units, y, columns)
        # With weights, ours is also scaled to be unbiased for errors of one size.
        scale = unbiasing_factor(units, columns) if weighted else 1
        assert row.estimate == pytest.approx(twin.estimate)
        assert row.std_error == pytest.approx(twin.std_error * scale)
        assert row.df == pytest.approx(twin.df)


def unbiasing_factor(units, columns):
    """Both variances are quadratic in the outcome, so their means are sums over unit vectors."""
    fits = np.array([coefficient(units, y, columns)[:2] for y in np.eye(len(units))])
    return np.divide(*np.linalg.norm(fits, axis=0))


def test_the_twin_has_the_errors_of_statsmodels():
    units, y = sample(2, None, False)
    controls = pd.get_dummies(units.X, drop_first=True).to_numpy(float)
    ols = sm.OLS(y, np.c_[units.A, np.ones(len(y)), controls])
    for kind, jackknife in (("HC2", False), ("HC3", True)):
        fit, twin = ols.fit(cov_type=kind), coefficient(units, y, controls, jackknife)
        assert twin[:2] == pytest.approx((fit.params[0], fit.bse[0]))


def test_two_arms_get_welchs_error_and_the_closed_form_df(calibrated):
    y, A = np.random.default_rng(0).normal(size=30), np.arange(30) < 6
    row = mean_effect(calibrated(Units(np.empty((30, 0)), A, y[:, None] + SPREAD), "randomized"))
    assert row.estimate / row.std_error == pytest.approx(
        stats.ttest_ind(y[A], y[~A], equal_var=False).statistic
    )
    # Imbens and Kolesar (2016), for arms of 6 and 24.
    assert row.df == pytest.approx(30**2 * 5 * 23 / (6**2 * 5 + 24**2 * 23))
    assert (row.untreated, row.treated) == pytest.approx((y[~A].mean(), y[A].mean()))


def test_pairs_get_the_paired_t_test(calibrated):
    y = np.array([10, 12, 3, 4, 7, 11, 0, 1.0])
    units = Units(np.empty((8, 0)), [0, 1] * 4, y[:, None] + SPREAD, blocks=np.arange(8) // 2)
    row = mean_effect(calibrated(units))
    assert (row.estimate, row.std_error, row.df) == pytest.approx((2, 0.707107, 3), abs=1e-6)
    assert row.p_value == pytest.approx(stats.ttest_rel(y[1::2], y[::2]).pvalue)


def test_alike_clusters_get_the_t_test_of_their_means(calibrated):
    y, cluster = np.random.default_rng(0).normal(size=40), np.arange(40) // 5
    units = Units(np.empty((40, 0)), cluster < 4, y[:, None] + SPREAD, cluster)
    test = stats.ttest_ind(*y.reshape(2, 4, 5).mean(axis=2))
    row = mean_effect(calibrated(units, "randomized"))
    assert (row.p_value, row.df) == pytest.approx((test.pvalue, 6))


@pytest.mark.parametrize("design", ["independent", "pairs", "large clusters"])
def test_nothing_is_n_by_n(calibrated, design):
    n, rng = 20_000, np.random.default_rng(0)
    groups = {
        "independent": {},
        "pairs": {"blocks": np.arange(n) // 2},
        "large clusters": {"cluster": np.arange(n) // 5000},
    }[design]
    Q = rng.normal(size=(n, 1)) + SPREAD
    model = calibrated(Units(rng.normal(size=(n, 3)), np.arange(n) % 2, Q, **groups), 0.5)
    tracemalloc.start()
    error = mean_effect(model).std_error
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 0 < error < 0.05
    assert peak < 5000**2 * 8 / 2  # half of one large cluster's square
