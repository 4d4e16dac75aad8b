import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from sklearn.base import clone

from wcf_core import DifferenceInDifferences, Panel, WCFWarning
from wcf_core.datasets import example_panel

pytestmark = pytest.mark.filterwarnings("ignore::wcf_core.WCFWarning")
ROLES = {"unit": "unit", "time": "time", "outcome": "y"}
WAGES = {"unit": "state", "time": "year", "outcome": "wage", "treatment": "law"}


def mean(table, roles=None, by=None, **settings):
    panel = Panel.from_long(table, **ROLES, **(roles or {"treatment": "d"}))
    effects = DifferenceInDifferences(**settings).fit(panel).effects(by=by)
    return effects.select(functional="mean").tidy()


def by_hand(table):
    """Sant'Anna and Zhao's estimator in its usual form, by statsmodels, averaged over cells."""
    wide, cells = table.set_index(["time", "unit"]), []
    for g in sorted(set(table["first"]) - {0}):
        for t in range(g, table["time"].max() + 1):
            rows = wide.loc[g - 1].assign(dy=wide.loc[t]["y"] - wide.loc[g - 1]["y"]).dropna()
            rows = rows.query("first == @g or first == 0 or first > @t")
            D, X, s = (rows["first"] == g) * 1.0, sm.add_constant(rows["x"]), rows["s"]
            p = sm.GLM(D, X, sm.families.Binomial(), var_weights=s).fit(tol=1e-13).predict(X)
            r = rows["dy"] - sm.WLS(rows["dy"], X, s * (1 - D)).fit().predict(X)
            odds = s * (1 - D) * p / (1 - p)
            cells.append((np.average(r, weights=s * D) - np.average(r, weights=odds), s @ D))
    return np.average([effect for effect, _ in cells], weights=[mass for _, mass in cells])


@pytest.mark.parametrize("dense_up_to", [0, 10**6])
def test_the_estimate_and_its_jackknife_are_those_of_refitting_by_hand(
    staggered, monkeypatch, dense_up_to
):
    monkeypatch.setattr("wcf_core.panel.jackknife._DENSE_UP_TO", dense_up_to)
    monkeypatch.setattr("wcf_core.panel.jackknife._CELLS_AT_ONCE", 200)
    rng, table = np.random.default_rng(1), staggered(n=72, periods=4)
    table = table.assign(c=table["unit"] // 9, s=rng.uniform(0.5, 2, 72)[table["unit"]])
    table["x"] += rng.normal(0, 0.3, len(table))
    table = table[rng.random(len(table)) > 0.05]
    roles = {"first_treated": "first", "covariates": "x", "cluster": "c", "sample_weight": "s"}
    found, whole = mean(table, roles).iloc[0], by_hand(table)
    moves = [by_hand(table[table["c"] != c]) - whole for c in range(8)]
    assert found["estimate"] == pytest.approx(whole, abs=1e-9)
    assert found["std_error"] == pytest.approx(np.sqrt(7 / 8) * np.linalg.norm(moves), abs=1e-9)


def test_a_level_that_one_cluster_holds_leaves_with_it(staggered):
    table = staggered(n=12, starts=(3, 0, 0)).eval("rare = (unit == 0 or unit == 1) * 1.0")
    roles = {"treatment": "d", "covariates": ["rare", "x"]}
    whole = mean(table, roles).iloc[0]
    moves = [
        mean(table[table["unit"] != c], roles)["estimate"][0] - whole["estimate"] for c in range(12)
    ]
    assert whole["std_error"] == pytest.approx(np.sqrt(11 / 12) * np.linalg.norm(moves))


def test_unit_and_period_effects_are_removed_and_covariates_absorb_their_trends(staggered):
    table = staggered(noise=0)
    for by in (None, "cohort", "period"):
        np.testing.assert_allclose(mean(table, by=by)["estimate"], 0.3)
    trending = table.eval("y = y + x * time")
    assert mean(trending)["estimate"][0] > 0.5
    assert mean(trending, {"treatment": "d", "covariates": "x"})["estimate"][0] == pytest.approx(
        0.3
    )


def test_three_ways_to_date_a_treatment_and_any_order_of_rows_agree(staggered):
    table = staggered().eval("e = (time == first) * 1").sample(frac=1, random_state=0)
    named = table.assign(
        d=table["d"].map({0: "off", 1: "on"}), first=table["first"].replace(0, np.nan)
    )
    for roles in ({"first_treated": "first"}, {"event": "e"}, {"treatment": "d", "treated": "on"}):
        pd.testing.assert_frame_equal(mean(named, roles), mean(staggered()))


@pytest.mark.parametrize(
    "spell",
    [
        lambda t: pd.Timestamp(2019, 10, 1) + pd.DateOffset(months=t),
        lambda t: (pd.Timestamp(2019, 10, 1) + pd.DateOffset(months=t)).date(),
        lambda t: pd.Period("2019Q3") + t,
        lambda t: str(pd.Period("2019Q3") + t),
        lambda t: f"2020m{t + 6}",
        lambda t: f"2020-01-0{t}",
        lambda t: str(t + 6),
        lambda t: t / 4,
        "ordered",
    ],
)
def test_times_of_any_kind_keep_their_order(staggered, spell):
    table = staggered()
    names = ["one", "two", "three", "four", "five", "six"]
    word = (lambda t: names[t - 1]) if spell == "ordered" else spell
    spelt = table.assign(
        time=table["time"].map(word), first=[word(g) if g else None for g in table["first"]]
    )
    if spell == "ordered":
        spelt["time"] = pd.Categorical(spelt["time"], names, ordered=True)
    found = mean(spelt, {"first_treated": "first"}, by="cohort")
    np.testing.assert_allclose(found["estimate"], mean(table, by="cohort")["estimate"])


def test_repeated_events_are_used_once_their_effect_has_settled():
    events = np.zeros((12, 10))
    events[:4, [2, 7]] = 1
    effect = np.cumsum(
        events + 0.5 * np.roll(events, 1, axis=1), axis=1
    )  # 1, and then 1.5 for good
    unit, time = np.divmod(np.arange(120), 10)
    panel = Panel((effect.ravel() + unit + time**2)[:, None], unit, time, event=events.ravel())
    found = (
        DifferenceInDifferences((-2, 2), settle=2)
        .fit(panel)
        .event_study()
        .select(functional="mean")
    )
    np.testing.assert_allclose(
        found.tidy()[["estimate", "n_events"]].T, [[0, 1, 1.5, 1.5], [8] * 4]
    )
    with pytest.warns(
        WCFWarning, match="leave out 4 of 8 events.*4 after an earlier shock.*settle"
    ):
        DifferenceInDifferences((-2, 2)).fit(panel)


def test_rows_without_outcomes_supply_history(staggered):
    table = staggered().eval("e = (time == first) * 1")
    earlier = pd.DataFrame({"unit": [0, 2], "time": 0, "e": 1})
    found = mean(pd.concat([table, earlier]), {"event": "e"})
    assert found["estimate"][0] == pytest.approx(
        mean(table.query("unit not in (0, 2)"))["estimate"][0]
    )
    assert found[["n", "n_events"]].iloc[0].tolist() == [58, 39]


def test_a_fall_a_disturbance_and_arriving_treated_each_end_a_units_use_as_a_control(staggered):
    table = staggered(starts=(3, 0)).eval("z = unit == 1 and time == 5")
    table.loc[table["unit"] == 3, "d"] = 1
    table.loc[table.eval("unit == 5 and time == 1"), "d"] = 1
    panel = Panel.from_long(table, **ROLES, treatment="d", disturbance="z")
    assert DifferenceInDifferences().fit(panel).comparisons()["n_control"].tolist() == [
        28,
        28,
        28,
        27,
        27,
    ]
    assert set(
        DifferenceInDifferences(comparison="never").fit(panel).comparisons()["n_control"]
    ) == {27}
    settled = DifferenceInDifferences(settle=1).fit(panel).comparisons()
    assert settled["n_control"].tolist() == [28, 29, 29, 28, 28]


@pytest.fixture(scope="module")
def workers():
    return example_panel(20, 60)


@pytest.mark.parametrize("settings", [{}, {"match_sizes": 40, "n_draws": 2}])
def test_the_log_scale_is_the_analysis_of_logged_records(workers, settings):
    benchmark = np.linspace(8, 40, 25)
    ours = DifferenceInDifferences(scale="log").fit(Panel.from_long(workers, **WAGES, **settings))
    logs = Panel.from_long(workers.eval("wage = log(wage)"), **WAGES, **settings)
    plain = clone(ours).set_params(scale="level").fit(logs)
    pd.testing.assert_frame_equal(
        ours.effects(benchmark).tidy(), plain.effects(np.log(benchmark)).tidy()
    )
    pd.testing.assert_frame_equal(ours.quantile_effects().tidy(), plain.quantile_effects().tidy())
    assert "mean log" in repr(ours.effects()) and "sd, skewness: there" in repr(ours.effects())
    with pytest.warns(WCFWarning, match="'gini' are computed on the logs"):
        ours.effects(functionals=["gini"])


def test_a_measure_from_the_records_is_a_scalar_panel_of_that_measure(workers):
    def gini(wages):
        return np.abs(np.subtract.outer(*[wages.to_numpy()] * 2)).mean() / (2 * wages.mean())

    scalar = workers.groupby(["state", "year", "law"])["wage"].agg(gini).reset_index()
    ours, plain = (
        DifferenceInDifferences().fit(Panel.from_long(t, **WAGES)) for t in (workers, scalar)
    )
    columns = ["estimate", "std_error", "treated", "untreated"]
    found = ours.event_study(functionals=["gini"]).select(functional="gini").tidy()[columns]
    np.testing.assert_allclose(found, plain.event_study().select(functional="mean").tidy()[columns])
    level = ours.effects(functionals=["gini"]).tidy()["treated"].iloc[-1]
    assert level == pytest.approx(scalar.query("law == 1")["wage"].mean())


def test_results_have_bands_contrasts_tests_and_plots(workers):
    model = DifferenceInDifferences().fit(Panel.from_long(workers, **WAGES))
    study, cells = model.event_study(), model.effects(by="cell").select(functional="mean")
    table = study.tidy()
    assert (table["band_low"] < table["ci_low"]).all()
    drawn = next(line for line in study.plot().axes[0].lines if line.get_label() == "Estimate")
    np.testing.assert_allclose(
        drawn.get_xydata(), table.query("functional == 'mean'")[["event_time", "estimate"]]
    )
    own = study.test().tidy().query("hypothesis == 'no pre-trend'")["p_value"]
    np.testing.assert_allclose(own, model.pretrends().tidy()["p_value"][:6])
    assert all("does not establish" in repr(tests) for tests in (study.test(), model.pretrends()))
    wide = cells.tidy().pivot(index="period", columns="cohort", values="estimate")
    gaps = cells.contrast(cohort=(2013, 2017)).tidy()["estimate"]
    np.testing.assert_allclose(gaps, (wide[2013] - wide[2017]).dropna())
    assert "equal cohorts" in set(model.effects(by="cohort").test().tidy()["hypothesis"])
    curves = model.quantile_effects(by="event_time").select(event_time=[0, 1])
    assert [ax.get_title("left") for ax in curves.plot().axes] == ["Event time 0", "Event time 1"]
    assert cells.plot().axes[0].get_yticklabels()[0].get_text() == "Cohort 2013, period 2010"


def test_a_pretrend_is_found_and_a_pure_shift_has_no_effect_on_the_spread(staggered):
    table = staggered().eval("y = y + 0.3 * time * (first > 0)")
    Q = table[["y"]].to_numpy() + np.linspace(-1, 1, 25)
    model = DifferenceInDifferences().fit(Panel(Q, table["unit"], table["time"], table["d"]))
    tests = model.pretrends().tidy().set_index("functional")["p_value"]
    assert (tests[["mean", "all quantiles"]] < 0.001).all() and np.isnan(tests["sd"])
    shape = model.effects().select(functional=["sd", "skewness"]).tidy()
    assert (shape[["estimate", "std_error"]] == 0).all(axis=None)
