import html
import re

import pandas as pd
import pytest

from applications.reporting.charts import Chart
from wcf_core import Units, WassersteinCausalForest
from wcf_core.datasets import example_records

ROLES = [
    "--unit",
    "class_id",
    "--outcome",
    "score",
    "--covariates",
    "lunch,experience",
    "--repeats",
    1,
]


@pytest.fixture
def pupils(wcf, monkeypatch):
    monkeypatch.setattr(Chart, "_render", lambda *_: b"")
    table = example_records(150, 10).eval("score = score + 12 * tutoring * (experience > 15)")
    table["arm"] = table["tutoring"] * (1 + table["class_id"] % 2)
    table.to_csv("a.csv", index=False)
    return table


def fitted(pupils, **roles):
    units = Units.from_long(
        pupils, unit="class_id", outcome="score", covariates=["lunch", "experience"], **roles
    )
    return WassersteinCausalForest(random_state=0, n_repeats=1).fit(units)


def test_each_question_adds_a_finding_and_the_librarys_table(wcf, pupils, tmp_path):
    asked = "--treatment tutoring --heterogeneity --policy --cost 9 --as-strong-as LUNCH"
    assert wcf("fit", "a.csv", *ROLES, *asked.split()) == 0
    model, out = fitted(pupils, treatment="tutoring"), tmp_path / "output/fit"
    expected = {
        "heterogeneity": model.heterogeneity(),
        "importance": model.importance(),
        "policy": model.policy_tree(cost=9),
        "sensitivity": model.sensitivity(),
    }
    for name, result in expected.items():
        written = pd.read_csv(out / f"{name}.csv")
        pd.testing.assert_frame_equal(written, result.tidy()[written.columns])
    assert len(pd.read_csv(out / "unit_effects.csv")) == 150
    opening = html.unescape((out / "report.html").read_text(encoding="utf-8")).partition("<nav")[0]
    strength = expected["sensitivity"].tidy()["robustness_value"][0]
    for words in (
        "varies with the covariates",
        "experience > ",
        f"explain {strength:.1%}",
        "one as strong as",
    ):
        assert words in opening


def test_several_arms(wcf, pupils, tmp_path):
    assert wcf("fit", "a.csv", *ROLES, "--treatment", "arm", "--control", 0, "--by", "region") == 0
    effects = fitted(pupils, treatment="arm", control=0).effects()
    written = pd.read_csv("output/fit/estimates.csv").query("stratum == 'all'")
    pd.testing.assert_frame_equal(written[effects.tidy().columns], effects.tidy())
    gaps = effects.contrast(arm=(1, 2)).tidy()["estimate"]
    assert pd.read_csv("output/fit/contrasts.csv")["estimate"].tolist() == pytest.approx(
        gaps.tolist()
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--treatment arm", "name one as --control"),
        ("--treatment arm --control 5", "must be one of several"),
        ("--treatment arm --control 0 --policy", "--policy is not available with several arms"),
        ("--treatment tutoring --sensitivity --target treated", "only the average over all units"),
        ("--treatment tutoring --cost 1", "Add --policy"),
        ("--treatment tutoring --heterogeneity --where class_id<45", "Too few units"),
    ],
)
def test_refusals(wcf, pupils, capsys, options, cause):
    assert wcf("fit", "a.csv", *ROLES, *options.split()) == 2
    assert cause in capsys.readouterr().err


def test_the_report_explains_quartiles_and_zero_units_and_offers_only_options(
    wcf, pupils, tmp_path
):
    pupils.assign(score=pupils["score"] * (pupils["class_id"] % 7 > 0)).to_csv("a.csv", index=False)
    asked = "--treatment tutoring --by lunch --reference control --permutations 99"
    assert wcf("fit", "a.csv", *ROLES, *asked.split()) == 0
    page = html.unescape((tmp_path / "output/fit/report.html").read_text(encoding="utf-8"))
    assert re.search(r" in Q\d \(units with lunch between [\d.]+ and [\d.]+\)", page)
    assert "chance of being one of them" in page
    assert "use --reference pooled" in page
    assert "reference='" not in page
