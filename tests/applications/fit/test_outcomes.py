"""Named functionals, pooled effects, counts and outcomes with few values, on the command line."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from applications.reporting.charts import Chart

ROLES = "fit data.csv --unit unit --outcome y --treatment A --repeats 1 --randomized --jobs 1"
ABOUT_SHAPE = re.compile("percentile|skew|shift", re.IGNORECASE)


def table(name):
    return pd.read_csv(f"output/fit/{name}.csv").set_index("functional")


def page():
    return Path("output/fit/report.html").read_text("utf-8")


@pytest.fixture
def run(wcf, monkeypatch):
    monkeypatch.setattr(Chart, "_render", lambda *_: b"")

    def run(records, options=""):
        records.to_csv("data.csv", index=False)
        return wcf(*ROLES.split(), *options.split())

    return run


@pytest.fixture
def records():
    rng, unit = np.random.default_rng(0), np.arange(1200) // 30
    y = np.exp((0.8 - 0.4 * (unit % 2)) * rng.normal(size=1200))
    return pd.DataFrame({"unit": unit, "A": unit % 2, "y": y, "people": 100 + unit, "g": unit < 20})


def test_named_and_pooled_effects_say_which_they_are(run, records, capsys):
    options = "--functionals gini,top10,below:0.5 --population people --by g --permutations 99"
    assert run(records, options) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert "The average unit's Gini coefficient goes from" in printed
    assert "Over all people pooled, the Gini coefficient goes from" in printed
    assert "no pooled effect on top10" in page()
    assert {"gini", "top10"} < set(table("strata").index) & set(table("randomisation").index)
    poor = (records.y < 0.5).groupby(records.A).mean()
    assert table("effects").estimate["below:0.5"] == pytest.approx(poor[1] - poor[0], abs=0.005)
    assert list(table("pooled").index[-3:]) == ["p90", "gini", "below:0.5"]
    assert run(records) == 0
    assert not list(Path("output/fit").glob("pooled.*"))


def test_a_table_of_counts_gives_the_effect_on_the_rate(run, capsys):
    rng, unit = np.random.default_rng(0), np.arange(40)
    cases = rng.binomial(1000, 0.01 + 0.01 * (unit % 2))
    counts = pd.DataFrame({"unit": unit, "A": unit % 2, 1: cases, 0: 1000 - cases})
    assert run(counts.melt(["unit", "A"], var_name="y", value_name="n"), "--counts n") == 0
    printed, effects = capsys.readouterr(), table("estimates")
    raw = (cases[1::2].mean() - cases[::2].mean()) / 1000
    assert effects.estimate["mean"] == pytest.approx(raw, rel=0.02)
    assert "raised a unit's rate of y" in printed.out
    assert "from 40,000 records" in printed.out
    assert not ABOUT_SHAPE.search(printed.out + printed.err + page())
    assert {"p10", "skewness"} < set(effects.index)
    for name in ("shares.png", "quantile_effects.csv", "densities.png", "tests.csv"):
        assert Path("output/fit", name).exists()


def test_a_scale_of_few_values_gets_their_shares(run, records, capsys):
    records["y"] = np.digitize(records.y, [0.5, 2]) - 1
    assert run(records, "--by g --pooled --permutations 99") == 0
    assert not ABOUT_SHAPE.search("".join(capsys.readouterr()) + page())
    shares = table("levels").loc[["share:-1", "share:0", "share:1"], "untreated"]
    seen = records.y[records.A == 0].value_counts(normalize=True).sort_index()
    assert shares.tolist() == pytest.approx(seen.tolist(), abs=0.01)


def test_one_record_a_unit_gets_the_mean_alone(run, records, capsys):
    assert run(records.drop_duplicates("unit")) == 0
    printed = capsys.readouterr().out
    assert "only its mean has a meaning" in printed
    assert not ABOUT_SHAPE.search(printed + page())


def test_quartiles_are_named_as_quartiles(wcf, run, records, capsys):
    wide = records.groupby(["unit", "A"]).y.quantile([0.25, 0.5, 0.75]).unstack().add_prefix("q")
    wide.to_csv("wide.csv")
    assert wcf("fit", "wide.csv", "--quantiles", "q*", "--treatment", "A", "--repeats", 1) == 0
    printed = capsys.readouterr()
    assert "25th percentile and" in printed.out
    assert "holds the level 0.75" in " ".join(printed.err.split())
    assert not re.search("[19]0th", printed.out + page())
    assert "p90" in table("effects").index


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--functionals ginni", "Did you mean 'gini'"),
        ("--functionals mean_log", "1 units have a value of zero or less (0)"),
        ("--counts y2", "whole number"),
        ("--population y2", "varies within 40 units"),
    ],
)
def test_mistakes_exit_2(run, records, capsys, options, message):
    assert run(records.assign(y=records.y.mask(records.index == 0, 0), y2=records.y), options) == 2
    assert message in " ".join(capsys.readouterr().err.split())
