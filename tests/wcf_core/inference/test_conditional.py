import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from wcf_core import InputError, Units, WCFWarning


@pytest.mark.parametrize("clustered", [False, True])
def test_projection_agrees_with_statsmodels(draw, fit, by_hand, clustered):
    rng = np.random.default_rng(0)
    weight, cluster = rng.uniform(1, 4, 400), rng.integers(0, 45, 400)
    units, _ = draw(slope=0.5, sample_weight=weight, cluster=cluster if clustered else None)
    model = fit(units)
    covariates = units.X.assign(year=2000 + rng.integers(0, 9, 400), area=rng.choice([*"abc"], 400))
    design = sm.add_constant(pd.get_dummies(covariates, drop_first=True, dtype=float))
    options = {"cov_type": "cluster", "cov_kwds": {"groups": cluster}}
    expected = sm.WLS(by_hand(model)[2], design, weight).fit(
        **(options if clustered else {"cov_type": "HC0"})
    )
    got = model.best_linear_projection(covariates).select(functional="mean")
    assert list(got.tidy()["term"]) == ["intercept", "x", "z", "year", "area=b", "area=c"]
    np.testing.assert_allclose(got.tidy()["estimate"], expected.params, rtol=1e-6)
    np.testing.assert_allclose(got.covariance(), expected.cov_params(), rtol=1e-5)


def test_projection_takes_names_or_positions_and_finds_a_slope(draw, fit):
    units, e = draw(3000, slope=0.5)
    named = fit(units, known=e).best_linear_projection("x").select(functional="mean")
    table = named.tidy()
    assert abs(table["estimate"][1] - 0.5) < 3 * table["std_error"][1]
    assert named.test().tidy()["p_value"][0] < 1e-6
    unnamed = fit(Units(units.X.to_numpy(), units.A, units.Q), known=e).best_linear_projection([0])
    np.testing.assert_allclose(
        unnamed.select(functional="mean").tidy()["estimate"], table["estimate"]
    )


def test_projection_keeps_rows_with_gaps_and_names_redundant_columns(draw, fit, by_hand):
    units, _ = draw()
    model, x = fit(units), units.X["x"].mask(np.arange(400) < 40)
    with pytest.warns(WCFWarning, match="collinear: 'twice', 'twice missing', 'same'"):
        projection = model.best_linear_projection(
            pd.DataFrame({"x": x, "twice": 2 * x, "same": 0.1})
        )
    table = projection.select(functional="mean").tidy().set_index("term")
    complete = sm.OLS(by_hand(model)[2][40:], sm.add_constant(x[40:].to_numpy())).fit()
    assert table.loc["x", "estimate"] == pytest.approx(complete.params[1])
    assert list(table["n"]) == [400] * 3


def test_curve_is_a_kernel_weighted_regression_of_the_scores(draw, fit, by_hand):
    units, _ = draw(slope=0.5)
    model = fit(units)
    got = model.conditional_effects("x", at=[0.2], bandwidth=0.4).tidy().iloc[0]
    kernel = np.maximum(1 - ((units.X["x"] - 0.2) / 0.4) ** 2, 0)
    expected = sm.WLS(by_hand(model)[2], np.ones(400), kernel).fit(cov_type="HC0")
    assert (got["estimate"], got["std_error"]) == pytest.approx((*expected.params, *expected.bse))
    assert got["n"] == (kernel > 0).sum()


def test_default_curve_follows_the_true_effect(draw, fit):
    curve = fit(draw(4000, slope=0.5)[0]).conditional_effects("x")
    table = curve.select(functional="mean").tidy()
    assert len(table) == 25
    assert (0.5 + 0.5 * table["moderator"]).between(table["band_low"], table["band_high"]).all()
    p = curve.test().tidy().set_index("functional")["p_value"]
    assert p["mean"] < 1e-4 < 0.01 < p["sd"]


def test_gaps_and_empty_windows_are_reported(draw, fit):
    units, _ = draw()
    model = fit(units)
    with pytest.warns(WCFWarning, match="missing for 7 units"):
        model.conditional_effects(units.X["x"].mask(np.arange(400) < 7), at=[0])
    with pytest.warns(WCFWarning, match="window around 5.0"):
        table = model.conditional_effects("x", at=[0, 5]).select(functional="mean").tidy()
    assert list(np.isfinite(table["band_high"])) == [True, False]
    assert (table["p_value"][1], table["n"][1]) == (1, 0)


def test_mistakes_name_their_cause(draw, fit):
    model = fit(draw()[0])
    for call, message in [
        (lambda: model.conditional_effects(["a", "b"] * 200), "numeric"),
        (lambda: model.conditional_effects(np.ones(400)), "does not vary"),
        (lambda: model.conditional_effects("x", bandwidth=0), "bandwidth"),
        (lambda: model.conditional_effects("x", at=[np.nan]), "finite"),
        (lambda: model.best_linear_projection(["X"]), "Did you mean 'x'"),
        (lambda: model.best_linear_projection(np.ones((3, 2))), "3 rows"),
    ]:
        with pytest.raises(InputError, match=message):
            call()
