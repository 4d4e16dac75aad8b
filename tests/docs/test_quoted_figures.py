"""The figures and verdicts that the README and the study pages quote are the committed outputs'."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import gmean

from applications.studies.verdicts import VERDICTS

ROOT = Path(__file__).parents[2]
OUTPUT = ROOT / "output"
STUDIES = ("star", "minwage", "kenya")
NUMBER = r"(?<![\w.])[-+]?\d[\d,]*(?:\.\d+)?(?<!,)"


def section(page, heading):
    text = (ROOT / page).read_text(encoding="utf-8").replace("−", "-")
    return re.search(rf"^## {heading}\n(.*?)(?=^## |\Z)", text, re.DOTALL | re.MULTILINE)[1]


def table_rows(text):
    lines = [line for line in text.splitlines() if line.startswith("| ")]
    return [[cell.strip() for cell in line.strip("|").split("|")] for line in lines[1:]]


def numbers(text):
    return [found.replace(",", "").lstrip("+") for found in re.findall(NUMBER, text)]


def is_among(quoted, values):
    half_a_digit = 0.5001 * 10.0 ** -len(quoted.partition(".")[2])
    return bool((np.abs(np.asarray(values, dtype=float) - float(quoted)) <= half_a_digit).any())


@pytest.mark.parametrize("study", STUDIES)
def test_a_study_pages_results_are_pairs_from_its_comparison(study):
    compared = pd.read_csv(OUTPUT / study / "comparison.csv")
    rows = table_rows(section(f"docs/{study}.md", "Results").split("[comparison.csv]")[0])
    assert len(rows) >= 4
    for _, *cells in rows:
        for paper, ours in zip(cells[::2], cells[1::2], strict=True):
            for printed, found in zip(numbers(paper), numbers(ours), strict=True):
                same = compared[np.isclose(compared["published"], float(printed))]
                assert is_among(found, same["replicated"]), (printed, found)


@pytest.mark.parametrize("study", STUDIES)
def test_a_study_page_has_each_verdict_and_only_figures_of_that_claim(study):
    claims = pd.read_csv(OUTPUT / study / "audit_claims.csv").fillna("")
    tests = pd.read_csv(OUTPUT / study / "audit_tests.csv")
    rows = table_rows(section(f"docs/{study}.md", "What the audit finds"))
    for (_, verdict, evidence), claim in zip(rows, claims.itertuples(), strict=True):
        assert verdict.lower() == claim.verdict, claim.claim
        p_values = tests.loc[tests["claim"] == claim.claim, ["p_value", "p_adjusted"]]
        known = [*numbers(" ".join(claim[1:])), *p_values.to_numpy().ravel()]
        for quoted in numbers(re.sub(r"\d+th\b", "", evidence)):
            assert is_among(quoted, known), (claim.claim, quoted)


def test_the_readmes_findings():
    text = section("README.md", "What we found")
    for study, (_, published, ours, verdicts) in zip(STUDIES, table_rows(text), strict=True):
        rows = pd.read_csv(OUTPUT / study / "audit_reanalysis.csv", index_col=0).loc[
            ["mean", "p10"]
        ]
        for cell, columns in (
            (published, ["published_estimate"]),
            (ours, ["estimate", "ci_low", "ci_high"]),
        ):
            for quoted, value in zip(numbers(cell), rows[columns].to_numpy().ravel(), strict=True):
                assert is_among(quoted, [value]), (study, quoted)
        counts = pd.read_csv(OUTPUT / study / "audit_claims.csv")["verdict"].value_counts()
        assert numbers(verdicts) == [str(counts.get(verdict, 0)) for verdict in VERDICTS[3::-1]]
    agrees = pd.concat(
        pd.read_csv(OUTPUT / study / "comparison.csv")["agrees"] for study in STUDIES
    )
    assert agrees.all()
    assert f"All {len(agrees)} " in text
    findings = numbers(" ".join(pd.read_csv(OUTPUT / "simulations/tables/findings.csv")["finding"]))
    for quoted in numbers(text[text.index("**Simulations") :]):
        assert is_among(quoted, findings), quoted


def test_the_readmes_figures_on_the_default():
    text, tables = section("README.md", "How good the default is"), OUTPUT / "simulations/tables"
    cells = pd.read_csv(tables / "default_cells.csv").query("n == 1000")
    ratios = cells.groupby("kind")["ratio"].agg(gmean)
    without_zeros = gmean(cells.query("kind == 'law' and design < 'Z'")["ratio"])
    trials = pd.read_csv(tables / "trials.csv", index_col="case")
    suited = trials["rmse"].drop("curved200")
    covers = pd.read_csv(tables / "coverage.csv").query("quantity == 'Intervals'")["percent"]
    shortcuts = pd.read_csv(tables / "coverage_shortcuts.csv")["percent"]
    for phrase in (
        f"{ratios['law']:.3f} of the best published",
        f"{without_zeros:.3f} on the ten",
        f"{ratios['calibrated']:.2f} of the best published",
        f"cover {trials['covers'].min():.0f}% to {trials['covers'].max():.0f}%",
        f"{gmean(suited):.2f} times the regression's",
        f"({suited.max():.2f} at worst)",
        f"{trials.at['curved200', 'rmse']:.2f} times in the other",
        f"{covers.min():.0f}% to {covers.max():.0f}% in seven",
        f"gives {shortcuts[0]:.0f}%",
    ):
        assert phrase in text


def test_no_committed_csv_hides_a_number_behind_an_apostrophe():
    files = [
        *OUTPUT.glob("*.csv"),
        *(f for d in (*STUDIES, "simulations") for f in (OUTPUT / d).rglob("*.csv")),
    ]
    assert files
    assert [
        f.name for f in files if re.search(r"(^|[,\"])'-\d", f.read_text("utf-8"), re.MULTILINE)
    ] == []
