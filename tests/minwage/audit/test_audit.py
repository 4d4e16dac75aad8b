import pandas as pd


def test_audit_reproduces_its_findings_and_fails_on_a_changed_cell(
    wcf, short_fits, keeps_released_files, data_copy, tmp_path, monkeypatch
):
    short_fits("minwage.audit.reanalysis")
    monkeypatch.setattr("minwage.audit.reanalysis._REPEATS", 1)
    path = data_copy / "minwage/panel_with_lags.csv"
    path.write_text(path.read_text().replace("0.4593901281308427", "0.4693901281308427", 1))
    assert wcf("audit", "minwage", "--data", data_copy, "--jobs", 1) == 1

    out = tmp_path / "output/minwage"
    keeps_released_files("audit minwage", out)
    keeps_released_files("tables minwage", tmp_path / "data/minwage")
    checks = pd.read_csv(out / "audit_checks.csv")
    assert len(checks) == 40
    assert checks.loc[~checks["passed"], "check"].tolist() == [
        "Every cell of minwage/panel_with_lags.csv, to nine digits",
        "Largest gap between a lag and the previous row",
    ]
    page = " ".join((out / "audit.html").read_text().split())
    for finding in (
        "In 43 of 117 events",
        "in 51 at least part. 98 control years contain a rise, 31 of",
        "120 events (107 shared), and by the maximum 109 (87 shared)",
        "70 of the 117 events",
        "103 million earners in 1994",
        "US 2016 is 7.23",
        "Event study, in logs, at level 0.06: +0.043 (95% CI +0.027 to +0.059)",
        "only level 0.06 clears the simultaneous band",
        "Over 12 specifications it runs from -0.003 to +0.027",
        "The results at the bottom are fragile",
    ):
        assert finding in page
    assert len(pd.read_stata(tmp_path / "data/minwage/analysis_table.dta")) == 867


def test_trace_shows_a_state_year_with_its_records(wcf, short_fits, write_morg, data_copy, capsys):
    short_fits("minwage.audit.reanalysis")
    write_morg(data_copy, 2008, [{"stfips": 1}, {"stfips": 6, "earnhre": 1234}])
    assert wcf("audit", "minwage", "--data", data_copy, "--unit", "ca 2008") == 0
    shown = capsys.readouterr().out
    assert all(text in shown for text in ("CA-2008", "of 1 kept", "12.340", "8.00", "Influence"))
    assert wcf("audit", "minwage", "--data", data_copy, "--unit", "CA-1990") == 2
