"""Every question under the balanced calibration, against exact truths and invariances."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from wcf_core import InputError, Units, WassersteinCausalForest, WCFWarning
from wcf_core.inference.balancing import estimation

SPREAD = np.array([-1.0, 0.0, 1.0])


def of_the_mean(result):
    return result.select(functional="mean").tidy()


@pytest.fixture(scope="module")
def noiseless():
    """Confounded, and exactly linear: the untreated mean is 2 x - z, and the effect 0.5."""
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(150, 2)), columns=["x", "z"])
    A = rng.binomial(1, expit(X["x"]))
    untreated = (2 * X["x"] - X["z"]).to_numpy()
    return Units(X, A, (untreated + 0.5 * A)[:, None] + SPREAD), untreated


@pytest.fixture(scope="module")
def model(draw):
    units = draw(240, slope=0.6, stretch=0.2)[0]
    return WassersteinCausalForest(random_state=0, n_repeats=2).fit(units)


@pytest.mark.parametrize("target", ["all", "treated", "overlap"])
def test_a_linear_confounder_is_removed_exactly_from_every_answer(calibrated, noiseless, target):
    model = calibrated(noiseless[0])
    answers = [
        of_the_mean(model.effects(by=model.units_.X["z"] > 0, target=target)),
        model.quantile_effects(target=target).tidy(),
        of_the_mean(model.conditional_effects("z", at=[-0.5, 0.5], target=target)),
    ]
    assert pd.concat(answers)["estimate"].to_numpy() == pytest.approx(0.5)
    line = of_the_mean(model.best_linear_projection(["x"], target=target))
    assert line["estimate"].tolist() == pytest.approx([0.5, 0], abs=1e-9)
    assert model.balance(target).tidy()["smd_weighted"].tolist() == pytest.approx([0, 0], abs=1e-9)


def test_the_levels_are_those_of_the_target_population(calibrated, noiseless):
    units, untreated = noiseless
    model, high = calibrated(units), (units.X["z"] > 0).to_numpy()
    everyone = of_the_mean(model.effects(by=high))
    expected = [untreated.mean(), untreated[~high].mean(), untreated[high].mean()]
    assert everyone["untreated"].tolist() == pytest.approx(expected)
    assert everyone["treated"].tolist() == pytest.approx(np.add(expected, 0.5))
    on_treated = of_the_mean(model.effects(target="treated"))["untreated"][0]
    assert on_treated == pytest.approx(untreated[units.A == 1].mean())


def test_aipw_levels_are_its_own_scores(draw, fit, by_hand):
    units, e = draw(100)
    model = fit(units, e)
    H, m, _ = by_hand(model)
    untreated = np.mean(m[0] + (1 - units.A) * (H - m[0]) / (1 - e))
    assert of_the_mean(model.effects())["untreated"][0] == pytest.approx(untreated)


def test_one_set_of_loadings_serves_every_outcome(model):
    effects = model.effects(functionals={"gap": lambda q: q[22] - q[2]})
    table, curve = effects.tidy().set_index("functional"), model.quantile_effects().tidy()
    numbers = ["estimate", "std_error", "df"]
    contrast = effects.contrast("p90", "p10").tidy().iloc[0]
    assert table.loc["gap", numbers].tolist() == pytest.approx(contrast[numbers].tolist())
    assert table.loc["p10", numbers].tolist() == pytest.approx(curve.loc[2, numbers].tolist())
    assert table.at["mean", "estimate"] == pytest.approx(curve["estimate"].mean())
    assert model.scores().mean().tolist() == pytest.approx(table["estimate"][:6].tolist())


def test_an_effect_that_varies_is_found(model):
    line = of_the_mean(model.best_linear_projection(["x"]))
    assert (abs(line["estimate"] - [0.5, 0.6]) < 3 * line["std_error"]).all()
    assert line["ci_low"].min() > 0


def test_a_learned_benchmark_adds_its_error_and_keeps_the_estimate(model):
    units = model.units_
    references = {"learned": "control", "fixed": units.Q[units.A == 0].mean(axis=0)}
    learned, fixed = model.effects(references).tidy().iloc[-2:].itertuples()
    assert learned.estimate == pytest.approx(fixed.estimate)
    assert learned.std_error > 1.05 * fixed.std_error


def test_many_cells_give_nearly_the_same_answers_apart(model, monkeypatch):
    def answers():
        return model.effects(by=pd.qcut(model.units_.X["z"], 3)).tidy()

    together = answers()
    monkeypatch.setattr(estimation, "_MOST_PARTS", 0)
    apart = answers()
    assert not apart.equals(together)
    assert (abs(apart["estimate"] - together["estimate"]) < together["std_error"] / 2).all()
    assert apart["std_error"].to_numpy() == pytest.approx(together["std_error"], rel=0.15)


def test_units_of_weight_zero_and_the_weights_scale_change_nothing(calibrated, draw):
    units, e = draw(120)
    weight = np.random.default_rng(0).lognormal(size=120) * (np.arange(120) >= 20)
    with_them = calibrated(units.replace(sample_weight=1e6 * weight), e)
    without = calibrated(units.replace(sample_weight=weight).subset(weight > 0), e[20:])
    first, second = (m.effects().tidy().drop(columns="n") for m in (with_them, without))
    pd.testing.assert_frame_equal(first, second)


def sites(rng, n=240, count=30):
    site = np.arange(n) % count
    level = rng.normal(size=count)[site]
    A = rng.binomial(1, np.where(level > 0, 0.8, 0.2))
    Q = (3 * level + 0.1 * rng.normal(size=n))[:, None] + SPREAD
    return Units(pd.DataFrame({"state": pd.Categorical(site)}), A, Q, site)


@pytest.mark.filterwarnings("ignore::wcf_core.WCFWarning")
def test_a_category_that_is_the_cluster_acts_as_fixed_effects():
    units = sites(np.random.default_rng(0))
    assert units.Q[units.A == 1].mean() - units.Q[units.A == 0].mean() > 1  # with no effect
    model = WassersteinCausalForest(random_state=0, n_repeats=1).fit(units)
    row = of_the_mean(model.effects()).iloc[0]
    assert row.ci_low < 0 < row.ci_high < 0.1
    assert "levels of 'state' (fixed effects)" in model.balance().notes[0]


def test_a_covariate_that_determines_treatment_gets_no_interval(calibrated):
    units = sites(np.random.default_rng(0))
    model = calibrated(units.replace(A=units.cluster % 2))
    with pytest.warns(WCFWarning) as caught:
        table = of_the_mean(model.effects())
    assert any("'state' determines the treatment" in str(each.message) for each in caught)
    assert table[["ci_low", "ci_high", "p_value"]].to_numpy().tolist() == [[-np.inf, np.inf, 1]]


def test_more_covariates_than_units_are_balanced_approximately_and_said_to_be(calibrated):
    rng = np.random.default_rng(0)
    X, A = rng.normal(size=(40, 60)), np.arange(40) % 2
    X[:, 7] += 3 * A
    model = calibrated(Units(X, A, rng.normal(size=(40, 1)) + SPREAD))
    with pytest.warns(WCFWarning) as caught:
        row, balance = of_the_mean(model.effects()).iloc[0], model.balance()
    assert any("cannot all be balanced" in str(each.message) for each in caught)
    assert row.ci_low < 0 < row.ci_high
    worst = balance.tidy().iloc[7]
    assert 0 < worst.smd_weighted < worst.smd_raw
    assert "approximate" in balance.notes[-1]


def test_an_unknown_calibration_names_the_choices(noiseless):
    with pytest.raises(InputError, match="balanced"):
        WassersteinCausalForest(calibration="balance").fit(noiseless[0])
