import gzip

import numpy as np
import pandas as pd
import pytest

from star.audit import class_size, findings
from star.audit.arms import compare_arms
from star.data.build import QUANTILES
from star.sources import STUDENTS


@pytest.fixture
def audit(wcf, short_fits, monkeypatch):
    short_fits("star.audit.reanalysis")
    monkeypatch.setattr("star.audit.reanalysis._DRAWS", 5)
    monkeypatch.setattr(class_size, "THINNINGS", 3)
    return lambda *args: wcf("audit", "star", *args)


def test_without_records_the_audit_says_what_it_cannot_judge(audit, tmp_path, capsys):
    assert audit() == 0
    assert "STAR_Students.tab" in capsys.readouterr().out
    verdicts = pd.read_csv(tmp_path / "output/star/audit_claims.csv", index_col="claim")["verdict"]
    assert verdicts["Small classes raise the mean score."] == "holds"
    assert verdicts["Dispersion is essentially unchanged."] == "not checked"
    rows = pd.read_csv(tmp_path / "output/star/audit_choices.csv", index_col=[1, 2])
    assert rows.at[("Raw, exact class means", "mean"), "estimate"] == pytest.approx(
        0.2023, abs=1e-4
    )
    assert rows.at[("Raw, clustered", "reference"), "std_error"] == pytest.approx(0.024, abs=1e-3)
    assert len(pd.read_stata(tmp_path / "data/star/analysis_table.dta")) == 1333


def test_one_changed_score_fails_the_audit(audit, copy_of, tmp_path, keeps_released_files):
    pupils = copy_of("star") / f"{STUDENTS.path}.gz"
    changed = gzip.decompress(pupils.read_bytes()).replace(b"\t516\t578\t", b"\t516\t579\t", 1)
    pupils.write_bytes(gzip.compress(changed, 1))
    assert audit("--data", pupils.parents[1]) == 1
    keeps_released_files("audit star", tmp_path / "output/star")
    keeps_released_files("tables star", tmp_path / "data/star")
    failed = pd.read_csv(tmp_path / "output/star/audit_checks.csv").query("not passed")["check"]
    assert failed.str.contains("STAR_Students.tab").any()
    assert failed.str.contains("Mean maths score").any()


def test_trace(audit, data_dir, tmp_path, capsys):
    assert audit("--unit", "11203804", "--data", data_dir) == 0
    out = capsys.readouterr().out
    assert all(title in out for title in ("Tested pupils", "Quantiles", "propensity", "Influence"))
    assert list(tmp_path.iterdir()) == []
    assert audit("--unit", "1120380") == 2
    assert "teacher id, such as 112038" in capsys.readouterr().err


def test_class_size_alone_creates_most_of_the_reference_effect(built, monkeypatch):
    monkeypatch.setattr(class_size, "THINNINGS", 30)
    table, small = built.table, built.table["small"].to_numpy()
    cut = class_size.thinned_controls(
        built.scores, table["n_tested"].to_numpy(), small, built.benchmark, "paper"
    )
    uncut = class_size.summaries(table[QUANTILES].to_numpy(), built.benchmark)[small == 0]
    artefact = (cut - uncut).mean()[["mean", "sd", "reference"]]
    # An independent simulation's values; each simulation has an SE of about 0.001.
    np.testing.assert_allclose(artefact, [-0.028, -0.024, 0.039], atol=0.004)


def test_findings_from_the_records(records, built):
    text = " ".join(findings.record_findings(records, built, built.scores))
    for fact in ("0.095 in small", "0.064 in controls", "adds 0.021", "248 pupils", "108 out"):
        assert fact in text


def test_the_three_arms_match_an_independent_analysis(built):
    arms = compare_arms(built.table, n_jobs=1)
    assert set(arms["n"]) == {1291}
    found = arms.loc[["small less regular", "aide less regular", "small less aide"]]
    expected = [[0.222, 0.038], [0.014, 0.032], [0.208, 0.039]]
    np.testing.assert_allclose(found[["estimate", "std_error"]], expected, atol=0.01)
