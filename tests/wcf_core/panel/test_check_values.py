"""Published values of other packages, and those of an independent prototype, on real files."""

import numpy as np
import pandas as pd
import pytest

from wcf_core import DifferenceInDifferences, InputError, Panel, WCFWarning

pytestmark = pytest.mark.filterwarnings("ignore::wcf_core.WCFWarning")
COUNTIES = {"unit": "countyreal", "time": "year", "outcome": "lemp", "first_treated": "first_treat"}


def means(result, *labels):
    """With `usual`, the error that other packages print."""
    table = result.tidy().assign(usual=np.linalg.norm(result.influence(), axis=0))
    return table[table["functional"] == "mean"].set_index(list(labels or ["stratum"]))


def agrees(found, expected, digits):
    np.testing.assert_allclose(np.array(found, dtype=float), expected, atol=0.51 * 10.0**-digits)


@pytest.fixture(scope="module")
def counties(data_dir):
    def fit(comparison="never", **roles):
        panel = Panel.from_long(pd.read_csv(data_dir / "real/mpdta.csv"), **COUNTIES, **roles)
        return DifferenceInDifferences(comparison=comparison).fit(panel)

    return fit


def test_r_did(counties):
    model = counties()
    agrees(means(model.effects())["estimate"], -0.040, 3)
    after = means(model.event_study(), "event_time").loc[0:, "estimate"]
    agrees(after, [-0.0199, -0.0510, -0.1373, -0.1008], 4)
    model = counties("not_yet", covariates="lpop")
    cells = means(model.effects(by="cell"), "cohort", "period")["estimate"]
    agrees([cells[2004, 2004], cells[2006, 2006]], [-0.0212, 0.0087], 4)


def test_stata_csdid(counties):
    model, both = counties(covariates="lpop"), ["estimate", "usual"]
    agrees(means(model.effects()).loc["all", both], [-0.0417518, 0.0115028], 7)
    by_time = means(model.event_study(), "event_time").loc[[0, 1], both]
    agrees(by_time, [[-0.0210604, 0.0114942], [-0.0530032, 0.0163465]], 7)
    agrees(means(model.effects(by="cohort"), "cohort").loc[2004, both], [-0.0845759, 0.0245649], 7)
    agrees(means(model.effects(by="period"), "period").loc[2006, both], [-0.0461757, 0.0212107], 7)
    cells = model.effects(by="cell").select(functional="mean")
    agrees(means(cells, "cohort", "period").loc[(2006, 2007), both], [-0.0412939, 0.0197211], 7)
    placebo = cells.tidy().eval("period < cohort").to_numpy()
    theta, phi = cells.tidy()["estimate"][placebo], cells.influence().to_numpy()[:, placebo]
    assert placebo.sum() == 5
    agrees(theta @ np.linalg.solve(phi.T @ phi, theta), 6.841825, 5)


def test_the_stacked_design(data_dir):
    states = pd.read_csv(data_dir / "real/medicaid_uninsured.csv")
    panel = Panel.from_long(
        states, unit="st", time="year", outcome="unins", first_treated="adopt_year"
    )
    model = DifferenceInDifferences(window=(-3, 2), balance=True).fit(panel)
    agrees(means(model.effects())["estimate"], -0.0218778, 7)
    by_time = means(model.event_study(), "event_time")
    agrees(by_time.loc[[-3, -2, 0], "estimate"], [-0.00102, -0.00303, -0.01627], 5)
    assert by_time["n_events"].nunique() == 1


def test_the_jackknife_on_counties(counties, monkeypatch):
    quick = means(counties(covariates="lpop").effects()).loc["all"]
    assert quick["std_error"] == pytest.approx(0.0115932, rel=0.008)
    monkeypatch.setattr("wcf_core.panel.jackknife.ALL_REFITTED_UP_TO", 500)
    full = means(counties(covariates="lpop").effects()).loc["all"]
    agrees(full["std_error"], 0.0115932, 7)
    agrees(full["df"], 115.097, 3)

    model = counties(cluster="state")
    overall = means(model.effects()).loc["all"]
    agrees(overall[["estimate", "std_error"]], [-0.0399513, 0.0185754], 7)
    agrees(overall["df"], 4.616, 3)
    with pytest.warns(WCFWarning, match="one treated cluster .* 2 groups"):
        errors = means(model.event_study(), "event_time")["std_error"]
    assert errors.index[np.isinf(errors)].tolist() == [2, 3]


def test_castle_doctrine_and_card_and_krueger(data_dir):
    laws = pd.read_stata(data_dir / "real/castle.dta")
    panel = Panel.from_long(laws, unit="sid", time="year", outcome="l_homicide", treatment="post")
    found = means(DifferenceInDifferences(comparison="never").fit(panel).effects())
    agrees(found[["estimate", "std_error"]], [[0.0194028, 0.0398467]], 7)
    shops = pd.read_csv(data_dir / "real/card-krueger.csv")
    panel = Panel.from_long(shops, unit="id", time="d", outcome="fte", treatment="d_nj")
    agrees(means(DifferenceInDifferences().fit(panel).effects())["estimate"], 2.75, 7)


def test_one_treated_state_gives_estimates_without_errors(data_dir):
    incomes = pd.read_csv(data_dir / "real/dube.csv.gz").eval("d = statefips == 2 and year >= 2003")
    panel = Panel.from_long(incomes, unit="statefips", time="year", outcome="income", treatment="d")
    with pytest.warns(WCFWarning, match="Only one treated cluster"):
        curve = DifferenceInDifferences().fit(panel).quantile_effects().tidy()
    agrees([curve["estimate"].mean(), curve["estimate"][2]], [-0.223313, 0.041566], 6)
    assert np.isinf(curve["std_error"]).all() and (curve["df"] == 0).all()
    with pytest.raises(InputError, match=r"Logs need positive values.*\(1, 1998\)"):
        DifferenceInDifferences(scale="log").fit(panel)


@pytest.fixture(scope="module")
def wages(data_dir):
    def fit(scale, federal=True):
        t = pd.read_csv(data_dir / "minwage/panel_with_lags.csv")
        other = (t["A2"] == 1) & (t["A1"] == 0) & federal
        panel = Panel(
            t.filter(regex=r"^q\d"), t["statefips"], t["year"], event=t["A1"], disturbance=other
        )
        return DifferenceInDifferences((-3, 3), settle=3, scale=scale).fit(panel)

    return fit


@pytest.mark.parametrize(
    ("scale", "estimates", "errors"),
    [
        (
            "log",
            [0.043154, 0.014316, 0.000406, -0.014241, -0.003422],
            [0.007569, 0.006097, 0.005906, 0.008082, 0.004489],
        ),
        (
            "level",
            [0.356952, 0.131908, 0.062227, -0.486241, -0.114079],
            [0.063925, 0.053381, 0.111958, 0.328085, 0.110565],
        ),
    ],
)
def test_minimum_wages(wages, scale, estimates, errors):
    model = wages(scale)
    curve = model.quantile_effects().tidy()
    found = pd.concat([curve.iloc[[1, 2, 12, 22]], means(model.effects())])
    agrees(found[["estimate", "std_error"]].T, [estimates, errors], 6)
    agrees(found["df"], 21.666, 3)
    assert set(found["n_events"]) == {48}
    assert (model.comparisons()["skipped"] != "").sum() == 19
    assert curve.query("band_low > 0 or band_high < 0")["quantile"].tolist() == [0.06]


def test_what_is_fragile_about_minimum_wages(wages):
    tests = wages("log").pretrends(functionals={"bottom": lambda q: q[1]}, n_draws=40_000).tidy()
    agrees(
        tests.set_index("functional").loc[["all quantiles", "bottom"], "p_value"], [0.34, 0.04], 1.7
    )
    p10 = wages("log", federal=False).effects().select(functional="p10").tidy()
    agrees(p10[["estimate", "std_error"]], [[-0.000167, 0.006459]], 6)
