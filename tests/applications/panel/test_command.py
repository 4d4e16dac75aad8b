import html

import numpy as np
import pandas as pd
import pytest

from applications.reporting.charts import Chart
from wcf_core import DifferenceInDifferences, Panel
from wcf_core.datasets import example_panel

ROLES = ["--unit", "state", "--time", "year", "--outcome", "wage"]


@pytest.fixture(autouse=True)
def no_drawing(monkeypatch):
    monkeypatch.setattr(Chart, "_render", lambda *_: b"")  # slow; the manual's example draws


@pytest.fixture
def workers(tmp_path):
    table = example_panel(20, 40)
    table.to_csv(tmp_path / "a.csv", index=False)
    return table


def page(folder):
    return html.unescape((folder / "output/panel/report.html").read_text(encoding="utf-8"))


@pytest.mark.filterwarnings("ignore::wcf_core.WCFWarning")
def test_it_writes_the_librarys_estimates_and_opens_with_findings(wcf, workers, tmp_path):
    more = ["--window=-3,2", "--log", "--comparison", "never", "--functionals", "p50"]
    assert wcf("panel", "a.csv", *ROLES, "--treatment", "law", *more) == 0
    panel = Panel.from_long(workers, unit="state", time="year", outcome="wage", treatment="law")
    model = DifferenceInDifferences((-3, 2), comparison="never", scale="log").fit(panel)
    out = tmp_path / "output/panel"
    for name, result in {"estimates": model.effects, "event_study": model.event_study}.items():
        expected = result(functionals=["p50"]).tidy()
        pd.testing.assert_frame_equal(pd.read_csv(out / f"{name}.csv")[expected.columns], expected)
    assert {"effects.tex", "event_study.tex", "event_study.pdf"} <= {p.name for p in out.iterdir()}
    opening = page(tmp_path).partition("<nav")[0]
    assert opening.index("Among treated units") < opening.index('alt="The event study')
    assert "does not establish parallel trends" in opening and "further assumption" in opening
    counts = pd.read_csv(out / "sample.csv", index_col=0)["count"]
    assert counts[["Rows used", "Events used", "Comparisons made"]].tolist() == [8000, 12, 15]


def test_a_pretrend_is_said_to_cast_doubt(wcf, workers, tmp_path):
    workers.eval("wage = wage + 5 * (year - 2000) * (state < 9)").to_csv("a.csv", index=False)
    assert wcf("panel", "a.csv", *ROLES, "--treatment", "law") == 0
    assert "casts doubt on parallel trends" in page(tmp_path)


def test_a_file_of_quantiles_with_events_and_history(wcf, data_dir, tmp_path):
    table = pd.read_csv(data_dir / "minwage/panel_with_lags.csv").eval("federal = A2 > A1")
    history = pd.DataFrame({"statefips": [1], "year": 1999, "A1": 0, "federal": False})
    pd.concat([table, history]).to_csv("a.csv", index=False)
    roles = (
        "--unit statefips --time year --quantiles q* --levels 25 --event A1 --disturbance federal"
    )
    assert wcf("panel", "a.csv", *roles.split(), "--window", "-3,3", "--settle", 3, "--log") == 0
    found = pd.read_csv("output/panel/estimates.csv", index_col=0).loc["p10"]
    assert found[["estimate", "std_error"]].tolist() == pytest.approx(
        [0.014316, 0.006097], abs=1e-6
    )
    assert "quantiles rose at level 0.06." in page(tmp_path)


@pytest.mark.parametrize(
    ("file", "roles", "effect", "said"),
    [
        (
            "mpdta.csv",
            "countyreal year lemp --first-treated first_treat --covariates lpop --comparison never",
            -0.0417518,
            "lowered",
        ),
        (
            "castle.dta",
            "sid year l_homicide --treatment post --comparison never",
            0.0194028,
            "no clear effect",
        ),
        ("card-krueger.csv", "id d fte --treatment d_nj", 2.75, "Pre-trends could not be tested"),
    ],
)
def test_other_peoples_files(wcf, data_dir, tmp_path, file, roles, effect, said):
    unit, time, outcome, *rest = roles.split()
    path = data_dir / "real" / file
    assert wcf("panel", path, "--unit", unit, "--time", time, "--outcome", outcome, *rest) == 0
    assert pd.read_csv("output/panel/estimates.csv")["estimate"][0] == pytest.approx(
        effect, abs=1e-7
    )
    assert said in page(tmp_path) and "Skewness" not in page(tmp_path)


def test_one_treated_state_concludes_nothing(wcf, workers, tmp_path):
    table = workers.query("state == 1 or state > 12")
    table.assign(year=table["year"].astype(str) + "-06-30").to_csv("a.csv", index=False)
    assert wcf("panel", "a.csv", *ROLES, "--treatment", "law") == 0
    assert "nothing can be concluded" in page(tmp_path) and "00:00:00" not in page(tmp_path)
    assert np.isinf(pd.read_csv("output/panel/estimates.csv")["std_error"]).all()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("", "exactly one of --treatment"),
        ("--treatment law --event law", "exactly one of --treatment"),
        ("--treatment law --window 1,2", "must contain 0"),
        ("--treatment law --window 3", "two whole numbers"),
        ("--treatment law --balance", "--balance needs a window"),
        ("--treatment law --settle 0", "--settle"),
        ("--treatment law --reference control", "only a fixed benchmark"),
        ("--event state", "must be 0 or 1"),
    ],
)
def test_a_mistake_exits_with_one_line_and_writes_nothing(
    wcf, workers, capsys, tmp_path, options, cause
):
    assert wcf("panel", "a.csv", *ROLES, *options.split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line and not (tmp_path / "output").exists()


def test_fit_points_to_panel(wcf, workers, capsys):
    roles = "--unit state,year --outcome wage --treatment law --repeats 1"
    assert wcf("fit", "a.csv", *roles.split()) == 0
    assert "Use wcf panel" in capsys.readouterr().err
