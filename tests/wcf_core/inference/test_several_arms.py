import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

from tests.conftest import LinearLaw
from wcf_core import InputError, Units, WassersteinCausalForest, WCFWarning, permutation_test

ARMS = np.array(["usual", "aide", "small"])
SHAPE = np.linspace(-1, 1, 25)


@pytest.fixture(scope="module")
def confounded():
    """Small classes go to high x, where they help more. The average effects are 0.5 and 1."""
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, 900)
    e = np.c_[np.full(900, 0.3), 0.35 - 0.28 * x, 0.35 + 0.28 * x]
    code = (rng.random((900, 1)) > e.cumsum(axis=1)).sum(axis=1)
    y = x + np.choose(code, [0, 0.5, 1 + 2 * (x - x.mean())]) + rng.normal(0, 0.3, 900)
    units = Units(pd.DataFrame({"x": x}), ARMS[code], y[:, None] + SHAPE, control="usual")
    return units, y, e


@pytest.fixture(scope="module")
def model(confounded):
    return WassersteinCausalForest(random_state=0).fit(confounded[0])


def test_arms_are_compared_over_one_population(model):
    effects = model.effects().select(functional="mean")
    table = effects.tidy()
    assert table["arm"].tolist() == ["aide", "small"] and table["untreated"].nunique() == 1
    assert table["estimate"].tolist() == pytest.approx([0.5, 1], abs=0.08)  # pairs would give 1.3
    gap = effects.contrast(arm=("small", "aide")).tidy().iloc[0]
    assert gap[["untreated", "treated"]].tolist() == pytest.approx(table["treated"].tolist())
    np.testing.assert_allclose(model.propensity_.sum(axis=1), 1, atol=0.01)
    curve = model.quantile_effects(by=model.units_.X["x"] > 0)
    assert len(curve.test().tidy()) == 12 and len(curve.plot().axes) == 6
    assert effects.plot().axes[0].get_yticklabels()[1].get_text() == "Arm small"


def test_aipw_contrasts_are_differences_of_arm_scores(confounded):
    units, y, e = confounded
    model = WassersteinCausalForest(learner=LinearLaw(), calibration="aipw", random_state=0)
    model.fit(units, propensity=dict(zip(ARMS, e.T, strict=True)))
    folds, x, scores = (
        model.cross_fit_.fits[0].splits[0].folds,
        units.X["x"].to_numpy(),
        np.empty((3, 900)),
    )
    for arm, fold in np.ndindex(3, 5):
        train, held = (arm == units.A) & (folds != fold), folds == fold
        mu = np.polyval(np.polyfit(x[train], y[train], 1), x)
        scores[arm, held] = (mu + (arm == units.A) * (y - mu) / e[:, arm])[held]
    effects = model.effects().select(functional="mean")
    found = pd.concat([effects.tidy(), effects.contrast(arm=("small", "aide")).tidy()])
    gaps = scores[[1, 2, 2]] - scores[[0, 0, 1]]
    np.testing.assert_allclose(
        found[["estimate", "std_error"]].T, [gaps.mean(axis=1), gaps.std(axis=1) / 30]
    )


def test_a_small_blocked_experiment_matches_its_regression():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"block": np.arange(62) // 3, "arm": np.arange(62) % 3})
    table["y"] = rng.normal(0, 3, 21)[table["block"]] + table["arm"] + rng.normal(size=62)
    units = Units(
        np.empty((62, 0)),
        table["arm"],
        table[["y"]].to_numpy() + SHAPE,
        blocks=table["block"],
        control=0,
    )
    with pytest.warns(WCFWarning, match="Left out 2 of 62 units.*lack an arm"):
        found = (
            WassersteinCausalForest(random_state=0)
            .fit(units)
            .effects()
            .select(functional="mean")
            .tidy()
        )
    truth = smf.ols("y ~ C(arm) + C(block)", table[:60]).fit()
    np.testing.assert_allclose(found["estimate"], truth.params[1:3], atol=0.02)
    np.testing.assert_allclose(found["std_error"], truth.bse[1:3], rtol=0.25)


def test_units_keep_their_arms_and_two_levels_are_an_ordinary_treatment(
    confounded, model, tmp_path
):
    units = confounded[0]
    assert units.arms == units.replace(cluster=np.arange(900)).subset(range(50)).arms == list(ARMS)
    two = units.subset(units.A != 1)
    assert (two.arms, two.treated, two.A.sum()) == (None, "small", (units.A == 2).sum())
    model.save(tmp_path / "a.wcf")
    loaded = WassersteinCausalForest.load(tmp_path / "a.wcf")
    pd.testing.assert_frame_equal(loaded.effects().tidy(), model.effects().tidy())


def test_what_several_arms_cannot_answer(confounded, model):
    units = confounded[0]
    questions = (
        "heterogeneity importance policy_tree predict_effect sensitivity scores overlap trim"
    )
    calls = [getattr(model, name) for name in questions.split()]
    calls += [lambda: model.effects(target="treated"), lambda: permutation_test(units)]
    calls += [
        lambda: WassersteinCausalForest.paper().fit(units),
        lambda: WassersteinCausalForest().fit(units, propensity=0.5),
    ]
    for call in calls:
        with pytest.raises(InputError, match="(?i)several"):
            call()
    with pytest.raises(InputError, match="For the arm 'small': Too few units: 4 treated"):
        WassersteinCausalForest().fit(units.subset((units.A != 2) | (np.cumsum(units.A == 2) <= 4)))
    with pytest.raises(InputError, match="7 treatment levels is past the limit of 6"):
        Units(units.X, np.arange(900) % 7, units.Q, control=0)
