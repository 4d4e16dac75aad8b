import pandas as pd
import pytest


def test_audit_reproduces_its_findings_and_fails_on_a_changed_input(
    wcf, short_fits, keeps_released_files, data_copy, tmp_path
):
    short_fits("kenya.audit.reanalysis")
    path = data_copy / "kenya/pip_kenya_2015_national.json"
    path.write_text(path.read_text().replace("0.4077", "0.4078"))
    assert wcf("audit", "kenya", "--data", data_copy, "--jobs", 1) == 1

    out = tmp_path / "output/kenya"
    keeps_released_files("audit kenya", out)
    keeps_released_files("tables kenya", tmp_path / "data/kenya")
    checks = pd.read_csv(out / "audit_checks.csv")
    assert len(checks) == 35
    assert checks.loc[~checks["passed"], "check"].tolist() == ["The World Bank's Gini, PPP and CPI"]
    rows = pd.read_csv(out / "audit_choices.csv", index_col=["specification", "functional"])
    expected = {
        ("Shuffle within clusters", "p10"): (844.41, 386 / 10_001),
        ("Shuffle within clusters", "reference_KIHBS"): (-4233.30, 399 / 10_001),
        ("Survey prices, free shuffle", "reference_KIHBS"): (-4249.27, 184 / 10_000),
        ("Survey prices, design's shuffle", "reference_KIHBS"): (-3659.27, 1103 / 10_001),
    }
    for key, values in expected.items():
        assert rows.loc[key, ["estimate", "p_value"]].tolist() == pytest.approx(values, rel=1e-5)
    assert rows.at[("Raw, without the village", "mean"), "estimate"] == pytest.approx(1319, abs=1)
    table = pd.read_stata(tmp_path / "data/kenya/analysis_table.dta")
    assert table.at[0, "village_code"] == 601010101002
    assert table["sat_cluster"].nunique() == 68


def test_trace_shows_the_extreme_village_as_the_most_influential(wcf, short_fits, data_dir, capsys):
    short_fits("kenya.audit.reanalysis")
    assert wcf("audit", "kenya", "--data", data_dir, "--unit", "601040502008.0") == 0
    shown = capsys.readouterr().out
    assert "2,877,69" in shown
    assert "GE_HHLevel_ECMA.dta" in shown
    (mean,) = [line for line in shown.splitlines() if line.startswith("Mean ")]
    assert mean.split()[-1] == "1"
