"""Where the data say little, results are wide and come with a warning."""

import warnings

import numpy as np
import pytest

from wcf_core import Units, WCFWarning


def unbounded(table):
    return bool(
        np.isposinf(table["std_error"]).all()
        and np.isneginf(table["ci_low"]).all()
        and (table["p_value"] == 1).all()
    )


def test_a_constant_outcome_has_zero_effects_everywhere(draw, fit):
    units, _ = draw(cluster=np.arange(400) % 40)
    model = fit(units.replace(Q=np.full((400, 25), 0.1)))
    for result in (
        model.effects("control", units.X["x"] > 0),
        model.quantile_effects(),
        model.conditional_effects("x", at=[0, 0.5]),
        model.best_linear_projection(),
    ):
        table = result.tidy(simultaneous=True)
        assert table.notna().all(axis=None)
        assert (table[["estimate", "std_error", "band_low", "band_high"]] == 0).all(axis=None)
        assert (table["p_adjusted"] == 1).all()
        assert (result.test().tidy()["p_value"] == 1).all()


def test_a_pure_shift_is_not_rejected_on_rounding_error(draw, fit):
    units, _ = draw()
    shifted = units.replace(Q=units.Q[:, [12]] + units.Q[0])
    tests = fit(shifted).quantile_effects().test().tidy().set_index("hypothesis")
    assert tests.loc["no effect", "p_value"] < 0.001
    assert tests.loc["location shift", "p_value"] == 1


def test_a_small_effect_beside_a_large_level_is_not_taken_for_constant(draw, fit):
    units, _ = draw()
    plain, raised = (fit(units.replace(Q=units.Q + c)).effects().tidy() for c in (0, 1e7))
    np.testing.assert_allclose(raised["std_error"], plain["std_error"], rtol=1e-4)


@pytest.mark.parametrize("kind", ["one unit", "one arm", "one cluster", "no weight"])
@pytest.mark.parametrize("target", ["all", "treated"])
def test_a_stratum_without_replication_has_no_bound(draw, fit, kind, target):
    rows = np.arange(400)
    units, _ = draw(cluster=rows // 10, sample_weight=(rows < 380) * 1.0)
    thin = {
        "one unit": rows == 0,
        "one arm": (units.A == 0) & (rows < 100),
        "one cluster": rows < 10,
        "no weight": rows >= 380,
    }[kind]
    with pytest.warns(WCFWarning, match="fewer than two clusters in stratum 'thin'"):
        effects = fit(units).effects("control", np.where(thin, "thin", "rest"), target=target)
    assert unbounded(effects.select(stratum="thin").tidy(simultaneous=True))
    assert unbounded(effects.contrast("thin", "rest").tidy())
    others = effects.select(stratum=["all", "rest"])
    assert np.isfinite(others.tidy(simultaneous=True).select_dtypes("number")).all(axis=None)
    assert effects.test().tidy()["p_value"][0] == others.test().tidy()["p_value"][0]


def test_strata_that_are_all_too_thin_reject_nothing(draw, fit):
    units, _ = draw()
    with pytest.warns(WCFWarning, match="fewer than two units"):
        tests = fit(units).effects(by=units.A).test().tidy()
    assert (tests.loc[tests["hypothesis"] == "equal strata", "p_value"] == 1).all()


def test_small_strata_of_independent_units_keep_their_coverage(draw, fit):
    units, e = draw(3600)
    with pytest.warns(WCFWarning, match="fewer than two units"):
        table = fit(units, known=e).effects(by=np.arange(3600) // 12).tidy()
    table = table[(table["functional"] == "mean") & np.isfinite(table["std_error"])]
    assert ((table["ci_low"] < 0.5) & (table["ci_high"] > 0.5)).mean() > 0.93


def test_few_clusters_are_counted(draw, fit):
    with pytest.warns(WCFWarning, match="Few clusters: 8 in all") as caught:
        fit(draw(cluster=np.arange(400) % 8)[0]).effects()
    assert caught[0].filename == __file__
    units, _ = draw(cluster=np.arange(400) % 40)
    with pytest.warns(WCFWarning, match="3 with treated units"):
        table = fit(units.replace(A=units.cluster < 3), known=3 / 40).effects().tidy()
    assert (table["df"] < 5).all()


@pytest.mark.parametrize("others", [np.zeros(400), np.linspace(0, 1, 400)])
def test_a_value_seen_among_controls_only_is_counted(draw, fit, others):
    units, _ = draw()
    group = np.arange(400) < 40
    units = Units(units.X.assign(site=np.where(group, 0.5, others)), units.A * ~group, units.Q)
    model = fit(units)
    with pytest.warns(WCFWarning, match=r"40 units .*site = 0.5.*target='overlap'.*trim"):
        assert model.effects().tidy().notna().all(axis=None)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        model.effects(target="treated")
        model.effects(target="overlap")


def test_ties_inside_a_continuous_covariate_raise_no_alarm(draw, fit):
    units, e = draw()
    share = np.linspace(0, 1, 400)
    share[np.flatnonzero(units.A == 1)[10:40]], share[300:350] = 6 / 17, 0.5
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        fit(units.replace(X=units.X.assign(share=share)), known=e).effects()


def test_overlap_counts_extreme_propensities(draw, fit):
    units, _ = draw()
    e = np.where(np.arange(400) < 30, 0.02, 0.5)
    model = fit(units, known=e)
    with pytest.warns(WCFWarning, match="30 of 400 units have a propensity below 0.05"):
        model.quantile_effects()
    table = model.overlap().tidy().set_index("arm")
    rare, usual = units.A[:30].sum(), units.A[30:].sum()
    assert list(table["n_below"]) == [30 - rare, rare]
    kish = (50 * rare + 2 * usual) ** 2 / (2500 * rare + 4 * usual)
    assert table.loc["treated", "effective_n"] == pytest.approx(kish)


def test_weighting_by_the_exact_propensity_balances_exactly(draw, fit):
    units, _ = draw()
    area = np.where(units.X["x"] > 0, "north", "south")
    e = np.where(area == "north", *(units.A[area == a].mean() for a in ("north", "south")))
    X = units.X.assign(area=area, same=0.1, gaps=units.X["z"].mask(units.X["z"] > 0.5))
    model = fit(units.replace(X=X), known=e)
    x = [units.X["x"][arm == units.A] for arm in (0, 1)]
    for target in ("all", "treated", "overlap"):
        table = model.balance(target).tidy().set_index("covariate")
        assert table.loc["area=north", "smd_weighted"] == pytest.approx(0, abs=1e-12)
        assert table.loc["area=north", "smd_raw"] > 0.3
    pooled = np.sqrt((x[0].var(ddof=0) + x[1].var(ddof=0)) / 2)
    assert table.loc["x", "smd_raw"] == pytest.approx((x[1].mean() - x[0].mean()) / pooled)
    assert table.loc["same", "smd_raw"] == 0
    assert table.loc[["gaps", "gaps missing"]].notna().all(axis=None)


@pytest.mark.parametrize("clustered", [False, True])
def test_a_term_that_one_cluster_decides_has_no_bound(draw, fit, clustered):
    rows = np.arange(400)
    units, _ = draw(cluster=rows // 10 if clustered else None)
    area = np.where(rows < (10 if clustered else 1), "rare", np.where(rows < 200, "a", "b"))
    with pytest.warns(WCFWarning, match="the term 'area=rare', or one of them decides"):
        projection = fit(units).best_linear_projection(units.X.assign(area=area)[["area"]])
    assert unbounded(projection.select(term="area=rare").tidy())
    assert np.isfinite(projection.select(term=["intercept", "area=b"]).tidy()["ci_low"]).all()


def test_a_stratum_nearly_inside_one_cluster_has_no_bound(draw, fit):
    rows = np.arange(400)
    units, _ = draw(cluster=np.maximum(rows // 5, 20))
    with pytest.warns(WCFWarning, match="stratum 'thin', or one of them decides"):
        effects = fit(units).effects(by=np.where(rows < 120, "thin", "rest"))
    assert unbounded(effects.select(stratum="thin").tidy())
