import warnings

import numpy as np
import pandas as pd
import pytest

from wcf_core import DifferenceInDifferences, InputError, Panel, Units, WCFWarning
from wcf_core.datasets import example_records
from wcf_core.panel.lookalike import warn_if_a_panel

ROLES = {"unit": "unit", "time": "time", "outcome": "y", "treatment": "d"}


def fit(table, roles=None, **settings):
    return DifferenceInDifferences(**settings).fit(Panel.from_long(table, **ROLES | (roles or {})))


def changed(column, value, rows="unit == 7 and time == 2"):
    return lambda t: t.assign(
        **{column: t.get(column, t["unit"] * 0 + 1).mask(t.eval(rows), value)}
    )


def same(table):
    return table


ADOPTION = {"treatment": None, "first_treated": "first"}


@pytest.mark.filterwarnings("ignore::wcf_core.WCFWarning")
@pytest.mark.parametrize(
    ("change", "roles", "settings", "message"),
    [
        (same, {"treatment": None}, {}, "exactly one of .* none was given"),
        (same, {"first_treated": "first"}, {}, "treatment and first_treated were given"),
        (changed("d", np.nan), {}, {}, "'d', row 43.* treatment is missing"),
        (changed("d", 2), {}, {}, "'d', row 43, holds 2.* 0 or 1"),
        (changed("z", 0.5), {"disturbance": "z"}, {}, "'z', row 43, holds 0.5"),
        (lambda t: pd.concat([t, t[43:44].assign(d=1)]), {}, {}, r"'d' varies within .*\(7, 2\)"),
        (changed("first", 5), ADOPTION, {}, r"adoption changes over time in 1 unit \(7\)"),
        (lambda t: t.assign(first="2020Q1"), ADOPTION, {}, "cannot be placed among the times"),
        (lambda t: t.assign(time="w" + t["time"].astype(str)), {}, {}, "'w1'.*no order"),
        (changed("c", 2), {"cluster": "c"}, {}, r"cluster changes over time in 1 unit \(7\)"),
        (changed("s", 2), {"sample_weight": "s"}, {}, r"weight changes over time in 1 unit \(7\)"),
        (same, {}, {"scale": "log"}, r"Logs need positive values.*\(\(\d+, \d\)"),
        (same, {}, {"window": (1, 3)}, r"\(1, 3\) must contain 0"),
        (same, {}, {"window": 3}, "two whole numbers"),
        (same, {}, {"balance": True}, "balance needs a window"),
        (same, {}, {"settle": 0}, "settle must be .* 1 or more"),
        (same, {}, {"comparison": "notyet"}, "Did you mean 'not_yet'"),
        (lambda t: t.eval("d = first > 0"), {}, {}, "No usable comparison.*0 before adoption"),
        (lambda t: t.query("first == 3"), {}, {}, r"No usable .* too few control clusters \(4\)"),
        (same, {}, {"window": (-5, 5), "balance": True}, "No usable .* outside the panel"),
        (same, {"covariates": "d"}, {}, "both the treatment and a covariate"),
    ],
)
def test_refusals_name_an_example(staggered, change, roles, settings, message):
    with pytest.raises(InputError, match=message):
        fit(change(staggered()), roles, **settings)


def test_quantile_rows_must_be_unique_and_whole():
    with pytest.raises(InputError, match=r"several rows for 1 unit-period \(\('a', 1\)\)"):
        Panel([[1, 2]] * 3, list("aab"), [1, 1, 1], [0, 0, 0])
    with pytest.raises(InputError, match="missing or not finite in 1 of"):
        Panel([[1, 2], [1, np.nan]], list("ab"), [1, 1], [0, 0])


def test_only_a_fixed_benchmark_and_a_panels_own_groups_are_taken(staggered):
    model = fit(staggered())
    with pytest.raises(InputError, match="only a fixed benchmark"):
        model.effects("control")
    with pytest.raises(InputError, match="Write by='cohort'"):
        model.effects("cohort")
    with pytest.raises(InputError, match="one of 'cohort', 'period', 'cell'"):
        model.effects(by="x")


X = {"covariates": "x"}


@pytest.mark.parametrize(
    ("change", "roles", "settings", "message"),
    [
        (
            lambda t: t.query("first > 0"),
            {},
            {},
            r"Skipped 8 of 10 .* too few control clusters \(8\)",
        ),
        (changed("x", np.nan), X, {}, r"missing in 1 unit-period of 360 \('x'\)"),
        (lambda t: t.assign(x=np.nan), X, {}, "No unit has a value of 'x'"),
        (lambda t: t.query("time != 5"), {}, {}, "1 of 4 steps .* from 4 to 6"),
        (same, {}, {"window": (-1, 2)}, "No placebo"),
        (lambda t: t.query("unit < 24"), X, {}, r"replaced the logit in 10 of 10 .* too few units"),
        (lambda t: t.eval("x = x + 50 * (first == 3)"), X, {}, r"in 5 of 10 .* not converge \(5\)"),
        (lambda t: t.eval("x = (first == 3 or unit == 2) * 1"), X, {}, "not converge"),
        (lambda t: t.query("unit != 0 or time != 3"), {}, {}, r"across a gap in 1 unit \(0\)"),
        (lambda t: t.eval("z = 2 * x + 1"), {"covariates": ["x", "z"]}, {}, "In 10 of 10 .*: 'z'"),
        (lambda t: t.query("unit < 6 or first == 0"), {}, {}, "Only 4 treated clusters"),
        (changed("d", 1, "unit == 2"), {}, {}, r"No comparison can use 1 of 60 units \(2\)"),
        (
            changed("s", 0, "unit == 2"),
            {"sample_weight": "s"},
            {},
            r"1 unit with zero weight \(2\)",
        ),
        (changed("y", np.nan, "unit == 2"), {}, {}, r"1 unit with no outcome \(2\)"),
        (lambda t: pd.concat([t, t.query("d == 1")]), {}, {}, "more records after their events"),
    ],
)
def test_warnings_give_counts(staggered, change, roles, settings, message):
    with warnings.catch_warnings(record=True, action="always") as caught:
        fit(change(staggered()), roles, **settings)
    assert pd.Series([str(w.message) for w in caught]).str.count(message).any(), caught
    assert {w.category for w in caught} == {WCFWarning}


@pytest.mark.filterwarnings("ignore::wcf_core.WCFWarning")
def test_a_logit_gives_way_to_a_constant_for_the_recorded_reason(staggered):
    table = staggered(n=40, periods=2, starts=(2, 0)).eval("x = unit / 100 + 5 * (first > 0)")
    table.loc[table["unit"] == 1, "x"] = 5.2  # only this control keeps the arms from separating
    assert fit(table, X).comparisons()["method"][0].endswith("jackknife refit did not converge")
    heavy = staggered(n=40, periods=2, starts=(2, 0)).eval("s = 1 + 400 * first")
    method = fit(heavy, X | {"sample_weight": "s"}).comparisons()["method"][0]
    assert method.endswith("reached 0.995")


@pytest.mark.filterwarnings("error")
def test_a_clean_panel_warns_only_that_event_times_rest_on_different_events(staggered):
    table = staggered(n=90)
    two = pd.concat([table.assign(kind="a"), table.assign(kind=np.where(table["x"] > 0, "a", "b"))])
    fit(two, {"covariates": "kind"}).quantile_effects()  # shares that sum to one are not collinear
    fit(table, X, window=(-2, 2), balance=True).event_study()
    with pytest.warns(WCFWarning, match="different events, from 30 to 60"):
        fit(table).event_study()


def test_untreated_quantiles_that_cross_are_pointed_out(staggered):
    table = staggered(starts=(3, 0))
    width = np.where(table["first"] > 0, 0.1, 7 - table["time"])
    panel = Panel(np.outer(width, np.linspace(-1, 1, 25)), table["unit"], table["time"], table["d"])
    with pytest.warns(WCFWarning, match="fall with the level at 24 steps"):
        DifferenceInDifferences().fit(panel).quantile_effects()


def looks_like_a_panel(table, **roles):
    units = Units.from_long(table, **{"outcome": "y", "treatment": "d"} | roles)
    with warnings.catch_warnings(record=True, action="always") as caught:
        warn_if_a_panel(units)
    return bool(caught)


def test_a_panel_is_recognised_however_its_units_are_named(staggered):
    table = staggered().eval("serial = 10 * unit + time").eval("k = time").eval("year = time")
    assert looks_like_a_panel(table, unit=["unit", "time"])
    assert looks_like_a_panel(table, unit=["k", "unit"])
    assert looks_like_a_panel(table, unit="serial", cluster="unit")
    repeated = table.assign(d=np.random.default_rng(0).random(len(table)) < 0.2)
    assert looks_like_a_panel(repeated, unit="serial", cluster="unit", covariates="year")


def test_classes_in_schools_are_no_panel(staggered):
    classes = example_records().eval("room = class_id % 5").rename(columns={"experience": "years"})
    roles = {
        "outcome": "score",
        "treatment": "tutoring",
        "cluster": "school",
        "covariates": "years",
    }
    assert not looks_like_a_panel(classes, unit="class_id", **roles)
    assert not looks_like_a_panel(classes, unit=["school", "room"], **roles)
    controls_first = classes.eval("tutoring = room > 2")
    assert not looks_like_a_panel(controls_first, unit=["school", "room"], **roles)
    assert not looks_like_a_panel(staggered().eval("d = first > 0"), unit=["unit", "time"])
