import numpy as np
import pytest
from scipy import sparse, stats

from wcf_core import InputError
from wcf_core.inference.linear import Linear
from wcf_core.inference.multiplier import Family


def estimates(value, root, df=np.inf):
    root = sparse.csc_array(root)
    return Linear(np.array(value), root, root, np.full(len(value), df), np.zeros(len(value)))


def p_values(tests):
    return tests.tidy().set_index("hypothesis")["p_value"]


def test_independent_estimates_get_sidaks_band_and_step_down():
    linear = estimates([2.6, 0.5, -2.1, 1.7], np.eye(4), df=12)
    family, p = Family(linear, 100_000, 0), linear.p_value
    assert family.pointwise_alpha(0.05) == pytest.approx(1 - 0.95**0.25, rel=0.04)
    expected = 1 - (1 - p) ** np.array([4, 1, 3, 2])
    np.testing.assert_allclose(family.adjusted_p_values(), expected, atol=0.005)


def test_copies_of_one_estimate_need_no_adjustment():
    linear = estimates([2.0, 4.0, -6.0], [[1.0, 2.0, -3.0]])
    family = Family(linear, 100_000, 0)
    assert family.pointwise_alpha(0.05) == pytest.approx(0.05, abs=0.002)
    np.testing.assert_allclose(family.adjusted_p_values(), 2 * stats.norm.sf(2), atol=0.002)


def test_band_agrees_with_a_plain_multiplier_bootstrap_by_cluster(draw, fit):
    units, _ = draw(cluster=np.arange(400) % 40)
    curve = fit(units).quantile_effects()
    totals = curve.influence().groupby(units.cluster).sum().to_numpy()
    draws = np.random.default_rng(9).standard_normal((40_000, 40)) @ totals
    critical = np.quantile(np.abs(draws / np.linalg.norm(totals, axis=0)).max(axis=1), 0.95)
    table = curve.tidy(n_draws=40_000)
    t = (table["band_high"] - table["estimate"]) / table["std_error"]
    np.testing.assert_allclose(stats.norm.isf(stats.t.sf(t, table["df"])), critical, rtol=0.015)
    assert (table["band_low"] < table["ci_low"]).all()


def test_the_curve_holds_the_percentile_functionals(draw, fit):
    model = fit(draw(stretch=0.2)[0])
    curve = model.quantile_effects().contrast(0.9, 0.1).tidy()
    effects = model.effects().contrast("p90", "p10").tidy()
    for column in ("estimate", "std_error", "plug_in"):
        assert curve[column][0] == pytest.approx(effects[column][0])


@pytest.mark.parametrize(
    ("effect", "stretch", "rejected"),
    [(0.0, 0.0, [False, False]), (0.5, 0.0, [True, False]), (0.0, 0.2, [True, True])],
)
def test_curve_tests_tell_a_shift_from_a_stretch(draw, fit, effect, stretch, rejected):
    p = p_values(fit(draw(1000, effect=effect, stretch=stretch)[0]).quantile_effects().test())
    assert list(p[["no effect", "location shift"]] < 0.01) == rejected


def test_two_strata_are_equal_as_often_as_their_contrast_is_zero(draw, fit):
    units, _ = draw(slope=0.15)
    effects = fit(units).effects(by=np.where(units.X["x"] > 0, "a", "b")).select(functional="mean")
    expected = effects.contrast("a", "b").tidy()["p_value"][0]
    assert p_values(effects.test(n_draws=50_000))["equal strata"] == pytest.approx(
        expected, abs=0.01
    )


def test_strata_that_differ_are_found(draw, fit):
    units, _ = draw(1000, slope=0.8)
    tests = fit(units).effects(by=units.X["x"] // 0.5).test().tidy().set_index("functional")
    assert tests.loc["mean", "p_value"] < 1e-4
    assert tests.loc["sd", "p_value"] > 0.01


def test_a_constant_functional_changes_no_joint_result(draw, fit):
    effects = fit(draw(effect=0.1, skew=0.0)[0]).effects()
    varying = effects.select(functional=["mean", "sd", "upper_mean", "p10", "p90"])
    table = effects.tidy(simultaneous=True).set_index("functional")
    assert list(table.loc["skewness", ["estimate", "std_error", "band_high"]]) == [0, 0, 0]
    assert list(table.loc["skewness", ["p_value", "p_adjusted"]]) == [1, 1]
    expected = varying.tidy(simultaneous=True)["p_adjusted"]
    np.testing.assert_allclose(table["p_adjusted"].drop("skewness"), expected)
    assert effects.test().tidy().equals(varying.test().tidy())


def test_covariance_gives_the_error_of_a_contrast(draw, fit):
    effects = fit(draw()[0], n_repeats=2).effects()
    V = effects.covariance().loc[["p10", "p90"], ["p10", "p90"]].to_numpy()
    error = effects.contrast("p90", "p10").tidy()["std_error"][0]
    assert error**2 == pytest.approx(V[0, 0] + V[1, 1] - 2 * V[0, 1])


def test_mistakes_name_their_cause(draw, fit):
    units, _ = draw()
    effects = fit(units).effects(by=np.where(units.X["x"] > 0, "mean", "sd"))
    assert len(effects.contrast(stratum=("mean", "sd")).tidy()) == 6
    for call, message in [
        (lambda: effects.contrast("mean", "sd"), "say which"),
        (lambda: effects.contrast("p90", "p1"), "Did you mean 'p10'"),
        (lambda: effects.contrast(stratum="mean"), "one pair"),
        (lambda: effects.select(functionl="mean"), "Did you mean 'functional'"),
        (lambda: effects.select(functional=[]), "no row"),
        (lambda: effects.tidy(level=95), "between 0 and 1"),
        (lambda: effects.test(n_draws=0), "n_draws"),
    ]:
        with pytest.raises(InputError, match=message):
            call()
