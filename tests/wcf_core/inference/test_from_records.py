"""Effects on functionals of the records."""

import math
import zipfile

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from tests.conftest import LinearLaw
from wcf_core import InputError, Units, WassersteinCausalForest, WCFWarning, permutation_test

pytestmark = pytest.mark.filterwarnings("ignore:Poor overlap")
ROLES = {"unit": "unit", "outcome": "y", "treatment": "A", "covariates": "x"}


def wages(n=120, size=60, seed=0):
    """Lognormal. Treatment takes the SD of logs from 0.8 to 0.6."""
    rng, unit = np.random.default_rng(seed), np.arange(n * size) // size
    x = rng.normal(size=n)
    A = rng.binomial(1, norm.cdf(0.5 * x))[unit]
    y = np.exp(0.3 * x[unit] + (0.8 - 0.2 * A) * rng.normal(size=len(unit)))
    return pd.DataFrame({"unit": unit, "x": x[unit], "A": A, "y": y})


def quick(records, calibration=None, **options):
    model = WassersteinCausalForest(learner=LinearLaw(1), n_repeats=1, calibration=calibration)
    return model.set_params(random_state=0).fit(
        Units.from_long(records, **ROLES, **options), propensity=0.5
    )


def rows(result):
    return result.tidy().set_index("functional")


def texts(figure):
    return " ".join(label.get_text() for ax in figure.axes for label in ax.get_yticklabels())


@pytest.fixture(scope="module")
def model():
    units = Units.from_long(wages(), **ROLES)
    return WassersteinCausalForest(random_state=0, n_repeats=1).fit(units)


def test_a_raise_for_the_top_two_percent_is_seen_in_full():
    rng, unit = np.random.default_rng(0), np.arange(100_000) // 500
    A, y = unit % 2, 500 * rng.lognormal(0, 0.6, len(unit))
    raise_ = 0.5 * y * (y > 500 * np.exp(0.6 * norm.ppf(0.98)))
    truth = 0.5 * 500 * np.exp(0.18) * norm.sf(norm.ppf(0.98) - 0.6)
    model = quick(pd.DataFrame({"unit": unit, "A": A, "x": 0.0, "y": y + A * raise_}))
    assert truth == pytest.approx(22, abs=0.2)
    row = rows(model.effects()).loc["mean"]
    assert row.ci_low < truth < row.ci_high
    assert model.quantile_effects().tidy()["estimate"].mean() < row.ci_low


def test_inequality_has_its_closed_forms(model):
    table = rows(model.effects(functionals=["gini", "theil", "top10", "mean_log"]))
    truth = {
        "gini": lambda s: 2 * norm.cdf(s / np.sqrt(2)) - 1,
        "theil": lambda s: s**2 / 2,
        "top10": lambda s: norm.sf(norm.ppf(0.9) - s),
        "mean_log": lambda s: 0,
    }
    for name, of in truth.items():
        assert abs(table.estimate[name] - of(0.6) + of(0.8)) < 3 * table.std_error[name]
    assert table.untreated["gini"] == pytest.approx(truth["gini"](0.8), abs=0.02)
    assert table.std_error["gini"] < 0.01


def test_names_work_with_every_question(model):
    asked = {"functionals": {"poor": "below:1", "top10": "top10", "rest": "bottom90"}}
    effects = model.effects(by=model.units_.X["x"] > 0, **asked)
    by_name = effects.tidy(simultaneous=True).set_index(["functional", "stratum"])["estimate"]
    assert by_name["top10"].tolist() == pytest.approx((-by_name["rest"]).tolist())
    gap = effects.contrast("top10", "rest").tidy()["estimate"]
    assert gap.tolist() == pytest.approx((2 * by_name["top10"]).tolist())
    assert model.scores(**asked)["poor"].mean() == pytest.approx(by_name["poor", "all"])
    line = model.best_linear_projection(["x"], **asked).select(functional="top10").tidy()
    assert line["estimate"][0] == pytest.approx(by_name["top10", "all"], abs=0.01)
    curve = model.conditional_effects("x", at=[0], **asked).select(functional="top10").tidy()
    assert curve["ci_high"][0] < 0
    assert rows(model.effects(functionals="p50")).estimate["p50"] == pytest.approx(
        model.quantile_effects().tidy()["estimate"][12]
    )


@pytest.mark.parametrize("calibration", ["balanced", "aipw"])
def test_weights_and_matched_sizes_reach_the_observed_values(calibration):
    records = wages(40, 30).assign(w=lambda t: 1 + t.index % 3)
    poor = (records.y < 1).mul(records.w).groupby(records.unit).sum() / 60
    A = records.groupby("unit")["A"].first()
    model = quick(records, calibration, weight="w", match_sizes=True, n_draws=2)
    test = rows(permutation_test(model.units_, functionals=["below:1"], n_permutations=9))
    assert test.estimate["below:1"] == pytest.approx(poor[A == 1].mean() - poor[A == 0].mean())
    row = rows(model.effects(functionals=["below:1"])).loc["below:1"]
    assert row.untreated == pytest.approx(0.5, abs=0.06)


def test_unequal_sizes_are_warned_of_and_matching_removes_their_effect():
    records = wages(400, 60).assign(A=lambda t: t.unit % 2)
    records["y"] = np.random.default_rng(1).lognormal(size=len(records))
    records = records[(records.A == 0) | (records.index % 10 == 0)]
    with pytest.warns(WCFWarning, match="inequality"):
        model = quick(records)
    with pytest.warns(WCFWarning, match="creates effects on 'gini'\\. Compare"):
        assert rows(model.effects(functionals=["gini", "below:1"])).ci_high["gini"] < -0.05
    matched = rows(quick(records, match_sizes=True).effects(functionals=["gini"])).loc["gini"]
    assert abs(matched.estimate) < 3 * matched.std_error < 0.04


def test_paper_keeps_the_grid_and_the_default_follows_the_rule_at_any_levels(fit):
    records = wages(40, 30)
    units = Units.from_long(records, **ROLES, rule="paper")
    bare = units.replace(Q=units.Q)
    pd.testing.assert_frame_equal(fit(units).effects().tidy(), fit(bare).effects().tidy())
    narrow = Units.from_long(records, **ROLES, rule="paper", levels=[0.25, 0.5, 0.75])
    assert narrow._recorded.observed["p90"] == pytest.approx(units.Q[:, 22])


def test_a_subset_keeps_its_own_records():
    records = wages(40, 30)
    part = Units.from_long(records, **ROLES).subset([*range(39, 9, -1)])
    direct = Units.from_long(records[records.unit >= 10], **ROLES)
    first, second = (rows(permutation_test(u, functionals=["gini"])) for u in (part, direct))
    assert first["estimate"].tolist() == pytest.approx(second["estimate"].tolist())


@pytest.mark.parametrize(
    ("name", "value", "fault"),
    [
        ("gini", -1, "a negative value"),
        ("top10", -1, "a negative value"),
        ("theil", 0, "a mean of zero"),
        ("mean_log", 0, "a value of zero or less"),
        ("p90/p10", 0, "a denominator"),
    ],
)
def test_an_undefined_measure_names_the_units(name, value, fault):
    records = wages(20, 5)
    records.loc[records.unit.isin([7, 11]), "y"] = value
    with pytest.raises(InputError, match=f"2 units have {fault}.*\\(7, 11\\)"):
        permutation_test(Units.from_long(records, **ROLES), functionals=[name])


def test_without_records_the_grid_is_used_and_said_to_be(fit):
    units = Units.from_long(wages(40, 25), **ROLES)
    model, bare = fit(units), fit(units.replace(Q=units.Q))
    with pytest.warns(WCFWarning, match="no records, so 'gini'"):
        on_grid = rows(bare.effects(functionals=["gini"])).estimate["gini"]
    # Twenty-five records are their own 25 quantiles.
    assert on_grid == pytest.approx(rows(model.effects(functionals=["gini"])).estimate["gini"])
    for name in ("top1", "p99", "p50/p1", "bottom1"):
        with pytest.raises(InputError, match="beyond the quantile levels"):
            bare.effects(functionals=[name])


def test_quartiles_are_not_called_deciles(fit):
    units = Units.from_long(wages(40, 25), **ROLES, levels=[0.25, 0.5, 0.75])
    with pytest.warns(WCFWarning, match="p90 holds the level 0.75"):
        effects = fit(units.replace(Q=units.Q)).effects()
    assert {"p10", "p90"} < set(effects.tidy()["functional"])
    assert "75th percentile" in texts(effects.plot())
    assert "90th" not in texts(effects.plot())
    assert "p75 - p25" in repr(effects.contrast("p90", "p10"))


@pytest.mark.parametrize(
    ("log", "vectorized"),
    [(lambda q: math.log(q[0]), False), (lambda Q: np.log(Q[:, 0]), True)],
)
def test_a_users_log_works_although_atoms_go_negative(log, vectorized):
    records = wages(60, 20).assign(y=lambda t: t.y * np.exp(t.x))
    model = quick(records)
    assert model.predict_law(model.units_, 0).atoms.min() < 0
    row = rows(model.effects(functionals={"log": log}, vectorized=vectorized)).loc["log"]
    assert abs(row.estimate - 0.2 * 1.87) < 3 * row.std_error  # the least of 20 normals is -1.87


def test_a_rate_is_shown_alone_and_shares_add_up():
    records = wages(60, 40)
    effects = quick(records.assign(y=records.y > 1)).effects()
    assert len(effects.tidy()) >= 6
    assert texts(effects.plot()) == "Rate"
    assert not any(word in repr(effects) for word in ("p10", "skewness", "percentile"))
    assert "p10" in repr(effects.select(functional="p10"))

    model = quick(records.assign(y=np.digitize(records.y, [0.5, 1, 2])))
    shares = rows(model.effects(functionals=[*(f"share:{v}" for v in range(4)), "below:1"]))
    totals = shares.filter(like="share", axis=0)[["estimate", "untreated"]].sum()
    assert totals.tolist() == pytest.approx([0, 1])
    assert shares.estimate["below:1"] == pytest.approx(shares.estimate["share:0"])


def test_one_record_a_unit_shows_only_the_mean():
    effects = quick(wages(60, 1)).effects()
    assert "only its mean" in repr(effects)
    assert (len(effects.tidy()), texts(effects.plot())) == (6, "Mean")


def test_a_saved_model_holds_no_record_unless_asked(model, tmp_path):
    def holds_the_richest(path):
        with zipfile.ZipFile(path) as archive:
            richest = np.float64(wages()["y"].max()).tobytes()
            return any(richest in archive.read(name) for name in archive.namelist())

    before = model.effects(functionals=["gini"]).tidy()
    model.save(tmp_path / "units.wcf")
    model.save(tmp_path / "people.wcf", records=True)
    assert [holds_the_richest(tmp_path / f"{n}.wcf") for n in ("units", "people")] == [False, True]
    units, people = (
        WassersteinCausalForest.load(tmp_path / f"{n}.wcf") for n in ("units", "people")
    )
    pd.testing.assert_frame_equal(units.effects(functionals=["gini"]).tidy(), before)
    pd.testing.assert_frame_equal(people.pooled_effects().tidy(), model.pooled_effects().tidy())
    with pytest.warns(WCFWarning, match="records=True"):
        units.effects(functionals=["bottom25"])
    with pytest.raises(InputError, match="records=True"):
        units.pooled_effects()
