import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from sklearn.exceptions import NotFittedError

from wcf_core import AverageOf, InputError, Units, WassersteinCausalForest

BUILT_IN = ["mean", "sd", "skewness", "upper_mean", "p10", "p90"]


def row(result, functional="mean", stratum="all"):
    return result.select(functional=functional, stratum=stratum).tidy().iloc[0]


def unequal_clusters(n):
    return np.sort(np.random.default_rng(1).integers(0, 40**2, n) ** 0.5 // 1)


def test_independent_units_get_the_papers_estimate_and_error(draw, by_hand):
    units, _ = draw(200)
    model = WassersteinCausalForest.paper(0, n_rounds=3, n_jobs=1).fit(units)
    q_star, high = units.Q[0], (units.X["x"] > 0).to_numpy()
    effects = model.effects(q_star, np.where(high, "high", "low"), functionals={"range": np.ptp})
    assert list(effects.tidy()["functional"]) == [*BUILT_IN, "reference", "range"] * 3
    for name, h in {
        "sd": np.std,
        "reference": lambda q: np.sqrt(np.mean((q - q_star) ** 2)),
        "range": np.ptp,
    }.items():
        scores = by_hand(model, h)[2]
        laws = [model.predict_law(units.X, arm) for arm in (0, 1)]
        control, treated = (np.apply_along_axis(h, 2, law.atoms).mean(axis=1) for law in laws)
        for stratum, rows in {"all": high | ~high, "high": high}.items():
            got, error = row(effects, name, stratum), scores[rows].std() / np.sqrt(rows.sum())
            assert got["estimate"] == pytest.approx(scores[rows].mean())
            assert got["std_error"] == pytest.approx(error)
            assert got["ci_high"] == pytest.approx(scores[rows].mean() + 1.959964 * error)
            assert got["p_value"] == pytest.approx(2 * stats.norm.sf(abs(got["estimate"]) / error))
            assert got["plug_in"] == pytest.approx((treated - control)[rows].mean())
            assert got["n"] == rows.sum()


@pytest.mark.parametrize("clustered", [False, True])
@pytest.mark.parametrize("weighted", [False, True])
def test_errors_agree_with_statsmodels(draw, fit, by_hand, clustered, weighted):
    cluster = unequal_clusters(400) if clustered else None
    weight = np.random.default_rng(2).lognormal(5, 0.7, 400) if weighted else np.ones(400)
    units, _ = draw(cluster=cluster, sample_weight=weight if weighted else None)
    model = fit(units)
    scores, high = by_hand(model)[2], (units.X["z"] > 0).to_numpy()
    for stratum, rows in {"all": high | ~high, True: high}.items():
        options = {"cov_type": "HC0"}
        if clustered:
            options = {"cov_type": "cluster", "cov_kwds": {"groups": cluster[rows].astype(int)}}
        expected = sm.WLS(scores[rows], np.ones(rows.sum()), weight[rows]).fit(**options)
        got = row(model.effects(by=high), stratum=stratum)
        assert got["estimate"] == pytest.approx(expected.params[0])
        assert got["std_error"] == pytest.approx(expected.bse[0])


def test_alike_clusters_get_g_minus_one_degrees_of_freedom_and_unequal_ones_fewer(draw, fit):
    alike = row(fit(draw(cluster=np.arange(400) // 10)[0], known=0.5).effects())
    assert alike["df"] == pytest.approx(39)
    margin = stats.t.ppf(0.975, 39) * alike["std_error"]
    assert alike["ci_high"] == pytest.approx(alike["estimate"] + margin)
    one_large = np.maximum(np.arange(400) // 5, 40)
    assert row(fit(draw(cluster=one_large)[0], known=0.5).effects())["df"] < 4


@pytest.mark.parametrize("target", ["all", "treated", "overlap"])
def test_either_nuisance_may_be_wrong(draw, fit, target):
    units, e = draw(20_000, effect=0.5, slope=0.6)
    tilt = {"all": np.ones_like(e), "treated": e, "overlap": e * (1 - e)}[target]
    truth = np.average(0.5 + 0.6 * units.X["x"], weights=tilt)
    wrong_law = row(fit(units, known=e, n_columns=0).effects(target=target))
    wrong_propensity = row(fit(units, known=0.5).effects(target=target))
    both_wrong = row(fit(units, known=0.5, n_columns=0).effects(target=target))
    assert abs(wrong_law["estimate"] - truth) < 3 * wrong_law["std_error"]
    assert abs(wrong_law["plug_in"] - truth) > 0.3
    assert abs(both_wrong["estimate"] - truth) > 0.3
    # The overlap population is defined by the propensity; by symmetry it is the same one here.
    assert abs(wrong_propensity["estimate"] - truth) < 3 * wrong_propensity["std_error"]


def test_targets_equal_their_textbook_estimators(draw, fit, by_hand):
    units, _ = draw(slope=0.6)
    model = fit(units)
    (H, m, _), A, e = by_hand(model), units.A, model.propensity_
    numerator = (A - (1 - A) * e / (1 - e)) * (H - m[0])
    att, got = numerator.sum() / A.sum(), row(model.effects(target="treated"))
    assert got["estimate"] == pytest.approx(att)
    assert got["std_error"] == pytest.approx(np.linalg.norm(numerator - A * att) / A.sum())
    robinson = sm.OLS(H - e * m[1] - (1 - e) * m[0], A - e).fit(cov_type="HC0")
    got = row(model.effects(target="overlap"))
    assert (got["estimate"], got["std_error"]) == pytest.approx((*robinson.params, *robinson.bse))


@pytest.mark.parametrize("target", ["all", "treated", "overlap"])
def test_influence_is_the_derivative_in_a_units_weight(draw, fit, refit_free, target):
    """The learned benchmarks move with the weight, so this checks their derivative too."""
    weight = np.random.default_rng(3).uniform(0.5, 2, 400)
    units, _ = draw(stretch=0.3, sample_weight=weight, ids=[f"u{i}" for i in range(400)])
    model, by = fit(units), units.X["z"] > 0
    references = {"control": "control", "poor": AverageOf(units.X["x"] < 0), "fixed": units.Q[0]}
    influence = model.effects(references, by, target=target).influence()
    for i in (np.argmin(units.A), np.argmax(units.A)):
        nudged = [
            refit_free(model, sample_weight=weight * (1 + step * (np.arange(400) == i)))
            .effects(references, by, target=target)
            .tidy()["estimate"]
            for step in (-1e-3, 1e-3)
        ]
        derivative = (nudged[1] - nudged[0]) / 2e-3
        np.testing.assert_allclose(influence.loc[f"u{i}"], derivative, rtol=1e-5, atol=1e-10)


def test_a_learned_benchmark_has_the_estimate_of_its_vector_and_another_error(draw, fit):
    units, _ = draw(effect=2.0)
    effects = fit(units).effects({"learned": "control", "fixed": units.Q[units.A == 0].mean(0)})
    learned, fixed = row(effects, "reference_learned"), row(effects, "reference_fixed")
    assert learned["estimate"] == pytest.approx(fixed["estimate"])
    influence = effects.influence()["reference_learned", "all"]
    assert learned["std_error"] == pytest.approx(np.linalg.norm(influence))
    assert learned["std_error"] != pytest.approx(fixed["std_error"], rel=0.01)


def test_a_learned_benchmarks_error_matches_the_spread_over_samples(draw, fit):
    tables = []
    for seed in range(150):
        units, e = draw(150, seed, effect=3.0)
        references = {"learned": "control", "fixed": units.Q[units.A == 0].mean(axis=0)}
        tables.append(fit(units, known=e).effects(references).tidy())
    by_functional = pd.concat(tables).groupby("functional")
    ratio = by_functional["std_error"].mean() / by_functional["estimate"].std()
    assert ratio["reference_learned"] == pytest.approx(1, abs=3 / np.sqrt(2 * 150))
    assert abs(ratio["reference_fixed"] - 1) > abs(ratio["reference_learned"] - 1)


def test_repeated_splits_add_their_variation(draw, fit, by_hand):
    model = fit(draw(150)[0], n_repeats=3)
    scores = np.array([by_hand(model, split=split)[2] for split in range(3)])
    estimates, got = scores.mean(axis=1), row(model.effects())
    assert np.ptp(estimates) > 1e-3
    assert got["estimate"] == pytest.approx(estimates.mean())
    assert got["std_error"] ** 2 == pytest.approx(scores.var(axis=1).mean() / 150 + estimates.var())


def test_contrasts_agree_with_statsmodels(draw, fit, by_hand):
    units, _ = draw(stretch=0.2, cluster=np.arange(400) % 40)
    model, high = fit(units), (units.X["z"] > 0).to_numpy()
    effects = model.effects(by=np.where(high, "high", "low"))
    gap = by_hand(model, lambda q: q[22] - q[2])[2]
    options = {"cov_type": "cluster", "cov_kwds": {"groups": units.cluster}}
    expected = sm.OLS(gap, np.ones(400)).fit(**options)
    got = row(effects.contrast("p90", "p10"), "p90 - p10")
    assert (got["estimate"], got["std_error"]) == pytest.approx((*expected.params, *expected.bse))
    expected = sm.OLS(gap, np.c_[np.ones(400), high]).fit(**options)
    got = row(effects.contrast("p90", "p10").contrast("high", "low"), "p90 - p10", "high - low")
    assert got["estimate"] == pytest.approx(expected.params[1])
    # statsmodels' factor has n - 2 where two separate means have n - 1.
    assert got["std_error"] == pytest.approx(expected.bse[1] * np.sqrt(398 / 399))
    assert got["n"] == 400


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_conclusions_do_not_depend_on_the_outcomes_unit(draw, fit, unit):
    units, _ = draw(skew=0.0, cluster=unequal_clusters(400))
    plain, scaled = (
        fit(u).effects("control", u.X["z"] > 0).tidy(simultaneous=True)
        for u in (units, units.replace(Q=units.Q * unit))
    )
    np.testing.assert_allclose(scaled["estimate"] / unit, plain["estimate"], rtol=1e-7)
    for column in ("p_value", "p_adjusted", "df"):
        np.testing.assert_allclose(scaled[column], plain[column], rtol=1e-5)
    assert list(plain.loc[plain["std_error"] == 0, "functional"].unique()) == ["skewness"]


def test_two_part_fits_report_the_mass_at_zero(draw, fit):
    units, e = draw(2000)
    zero = np.random.default_rng(4).random(2000) < 0.5 - 0.2 * units.A
    model = fit(units.replace(Q=units.Q * ~zero[:, None]), known=e, two_part=True)
    got = row(model.effects(), "zero_mass")
    assert abs(got["estimate"] + 0.2) < 3 * got["std_error"] < 0.1


def test_own_functionals_may_be_vectorised_and_cannot_alter_the_data(draw, fit):
    def doubled_in_place(q):
        q *= 2
        return q[22]

    model = fit(draw()[0])
    slow = row(model.effects(functionals={"f": doubled_in_place}), "f")
    fast = row(model.effects(functionals={"f": lambda Q: 2 * Q[:, 22]}, vectorized=True), "f")
    assert slow["estimate"] == pytest.approx(2 * row(model.effects(), "p90")["estimate"])
    assert slow["std_error"] == pytest.approx(fast["std_error"])


def test_strata_follow_index_labels_and_category_order(draw, fit):
    units, _ = draw()
    model = fit(units)
    by = pd.cut(units.X["x"], [-0.8, 0, 1], labels=["poor", "middle"])
    table = model.effects(by=by).tidy()
    assert list(table["stratum"].unique()) == ["all", "poor", "middle", "missing"]
    assert table.groupby("stratum")["n"].first().sum() == 800
    pd.testing.assert_frame_equal(model.effects(by=by.sample(frac=1, random_state=0)).tidy(), table)
    named = fit(Units(units.X.assign(band=by), units.A, units.Q), known=model.propensity_)
    pd.testing.assert_frame_equal(named.effects(by="band").tidy(), table)


def test_results_show_themselves_and_pickle(draw, fit):
    units, _ = draw(cluster=np.arange(400) % 40)
    effects = fit(units).effects(by=np.where(units.X["z"] > 0, "<b>", "low"))
    assert "robust to 40 clusters" in repr(effects)
    assert f"{row(effects)['estimate']:.4g}" in repr(effects)
    assert "<td>&lt;b&gt;</td>" in effects._repr_html_()
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(effects)).tidy(), effects.tidy())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reference": np.zeros(24)}, "25 quantile"),
        ({"reference": -np.arange(25)}, "decreases"),
        ({"reference": {"a": np.full(25, np.nan)}}, "'a' has a missing"),
        ({"reference": "controls"}, "Did you mean 'control'"),
        ({"reference": AverageOf(np.zeros(400, dtype=bool))}, "no unit"),
        ({"reference": AverageOf(np.arange(400))}, "True or False"),
        ({"by": np.zeros(3)}, "3 rows"),
        ({"by": ["all"] * 400}, "whole sample"),
        ({"target": "treat"}, "Did you mean 'treated'"),
        ({"functionals": {"mean": np.mean}}, "taken"),
        ({"functionals": [np.mean]}, "map names"),
        ({"functionals": {"f": lambda q: q[:2]}}, "one number"),
        ({"functionals": {"f": lambda q: q[0] if q[0] < 0 else np.nan}}, "'f' is not finite"),
    ],
)
def test_mistakes_name_their_cause(draw, fit, options, message):
    with pytest.raises(InputError, match=message):
        fit(draw()[0]).effects(**options)


def test_an_unfitted_model_says_so():
    with pytest.raises(NotFittedError):
        WassersteinCausalForest().effects()
