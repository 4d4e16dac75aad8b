"""Experiments on the command line, and the plainer estimates beside ours."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

from applications.reporting.charts import Chart
from wcf_core import WassersteinCausalForest

ROLES = ["fit", "data.csv", "--unit", "unit", "--outcome", "y", "--treatment", "A", "--jobs", 1]


def table(name):
    return pd.read_csv(f"output/fit/{name}.csv")


@pytest.fixture
def records(wcf, monkeypatch):
    """Ten pairs, and an eleventh in which nobody was treated."""
    monkeypatch.setattr(Chart, "_render", lambda *_: b"")
    rng, unit = np.random.default_rng(0), np.arange(110) // 5
    pair, x = unit // 2, rng.normal(size=22)[unit]
    A = unit % 2 * (pair < 10)
    y = 3 * pair + x + 4 * A + rng.normal(size=110)
    records = pd.DataFrame({"unit": unit, "pair": pair, "A": A, "x": x, "y": y})
    records.assign(chance=np.where(pair < 4, 0.3, 0.5)).to_csv("data.csv", index=False)
    return records


def test_a_paired_experiment(wcf, records, capsys):
    assert wcf(*ROLES, "--blocks", "pair", "--covariates", "x", "--permutations", 2000) == 0
    assert "Left out 2 of 22 units" in capsys.readouterr().err
    counts = table("sample").set_index("step")["count"]
    assert counts[["Left out: units in blocks with one arm", "Units analysed"]].tolist() == [2, 20]

    units = table("units")
    units["y"] = units["unit"].map(records.groupby("unit")["y"].mean())
    rows = table("adjustment").set_index("method")
    for name, terms in {"Raw difference": "", "Least squares": "+ x + C(pair)"}.items():
        fit = smf.ols(f"y ~ treated {terms}", units).fit(cov_type="HC2")
        expected = [fit.params["treated"], fit.bse["treated"]]
        assert rows.loc[name, ["estimate", "std_error"]].tolist() == pytest.approx(expected)
    arms = units.groupby("treated")["y"].mean().tolist()
    assert rows.loc["Raw difference", ["untreated", "treated"]].tolist() == pytest.approx(arms)
    ours = table("estimates").iloc[0]
    assert ours.treated - ours.untreated == pytest.approx(rows.at["This estimate", "estimate"])
    assert ours.ci_low < 4 < ours.ci_high < 5

    test = table("randomisation").iloc[0]
    assert (test.n_permutations, test.p_value) == (2**10, 2 / 2**10)
    assert "all 1,024 possible assignments" in Path("output/fit/report.html").read_text("utf-8")
    assert wcf(*ROLES, "--randomized", "--repeats", 1) == 0
    assert not list(Path("output/fit").glob("randomisation.*"))
    assert table("units")["propensity"].to_numpy() == pytest.approx(10 / 22)


def test_one_probability_and_the_other_calibration(wcf, records):
    assert wcf(*ROLES, "--propensity", 0.4, "--calibration", "aipw", "--save-model") == 0
    assert set(table("units")["propensity"]) == {0.4}
    assert "--calibration aipw" in Path("output/fit/report.html").read_text("utf-8")
    assert WassersteinCausalForest.load("output/fit/model.wcf").cross_fit_.calibration == "aipw"


def test_permutations_stay_within_equal_chances(wcf, records):
    assert wcf(*ROLES, "--propensity", "chance", "--permutations", 300_000, "--repeats", 1) == 0
    assert table("randomisation")["n_permutations"][0] == 70 * 3003  # 4 of 8, and 6 of 14


def test_permutations_without_a_design_are_warned_of(wcf, records, capsys):
    assert wcf(*ROLES, "--permutations", 99, "--repeats", 1) == 0
    assert "no design was declared" in " ".join(capsys.readouterr().err.split())


def test_a_design_without_an_interval_claims_nothing(wcf, records, capsys):
    records.assign(
        kind=records["A"].astype(str) + records["unit"].mod(2).map({0: "a", 1: "b"})
    ).to_csv("data.csv", index=False)
    assert wcf(*ROLES, "--covariates", "kind", "--repeats", 1) == 0
    printed = capsys.readouterr()
    assert "No effect is claimed" in printed.out
    assert "The arms cannot be compared" in printed.err
    assert table("adjustment")["estimate"].isna().tolist() == [False, True, False]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--propensity", 50], "not a probability"),
        (["--propensity", 0.5, "--randomized"], "not both"),
        (["--blocks", "pairs"], "pair"),
        (["--blocks", "unit"], "No block holds both"),
        (["--blocks", "y"], "block"),
    ],
)
def test_mistakes_exit_2(wcf, records, capsys, options, message):
    assert wcf(*ROLES, *options) == 2
    assert message in capsys.readouterr().err


def test_the_awards_experiment(wcf, data_dir, monkeypatch, capsys):
    """Angrist and Lavy's 39 schools: with no covariates, the blocks' differences by their sizes."""
    monkeypatch.setattr(Chart, "_render", lambda *_: b"")
    pd.read_csv(data_dir / "real/awards.csv").query("year == 2001").to_csv("awards.csv")
    roles = "--unit school_id --outcome awarded --treatment treated --blocks pair"
    assert wcf("fit", "awards.csv", *roles.split()) == 0
    assert "Warning" not in capsys.readouterr().err
    schools = table("units")
    means = schools["observed_mean"].groupby([schools.pair, schools.treated]).mean()
    gaps = means.unstack().diff(axis=1)[1]
    row = table("estimates").iloc[0]
    by_hand = np.average(gaps, weights=schools.groupby("pair").size())
    assert row.estimate == pytest.approx(by_hand, abs=0.01 * row.std_error)
    assert row.std_error == pytest.approx(gaps.sem(), rel=0.05)
