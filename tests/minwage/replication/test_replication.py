from dataclasses import replace

import pandas as pd
import pytest

from minwage.replication import analysis


def test_replication_gives_every_published_number(
    wcf, data_dir, tmp_path, monkeypatch, keeps_released_files
):
    placebo = analysis.placebo  # the paper prints none, so one seed of it will do
    monkeypatch.setattr(analysis, "placebo", lambda main: replace(placebo(main), seeds=(0,)))
    assert wcf("replicate", "minwage", "--data", data_dir, "--jobs", 1) == 0
    out = tmp_path / "output/minwage"
    comparison = pd.read_csv(out / "comparison.csv")
    assert len(comparison) == 36
    assert comparison["agrees"].all()
    estimates = pd.read_csv(out / "estimates.csv").query("stratum == 'all'")
    means = estimates.groupby(["variant", "functional"])["estimate"].mean()
    names = ["mean", "p10", "reference_Nordic", "reference_US_2016"]
    assert means["primary"][names].tolist() == pytest.approx(
        [0.334, 0.221, 0.107, -0.211], abs=2e-3
    )
    assert means["trimmed", "mean"] == pytest.approx(0.244, abs=2e-3)
    assert pd.read_csv(out / "archived_fits.csv")["agrees"].tolist() == [True] * 2
    keeps_released_files("replicate minwage", out)


def test_without_files_the_run_says_what_it_needs(wcf, capsys):
    assert wcf("replicate", "minwage") == 2
    assert "minwage/panel_with_lags.csv from https://" in capsys.readouterr().err
