from dataclasses import replace

import pandas as pd
import pytest

from kenya.replication import analysis


def test_replication_gives_every_published_number(
    wcf, data_dir, tmp_path, monkeypatch, keeps_released_files
):
    placebo = analysis.placebo  # the paper prints none, so one seed of it will do
    monkeypatch.setattr(analysis, "placebo", lambda main: replace(placebo(main), seeds=(0,)))
    assert wcf("replicate", "kenya", "--data", data_dir, "--jobs", 1) == 0
    out = tmp_path / "output/kenya"
    comparison = pd.read_csv(out / "comparison.csv")
    assert len(comparison) == 43
    assert comparison["agrees"].all()
    estimates = pd.read_csv(out / "estimates.csv").query(
        "stratum == 'all' and variant == 'primary'"
    )
    means = estimates.groupby("functional")["estimate"].mean()[["mean", "p10", "reference_KIHBS"]]
    assert means.tolist() == pytest.approx([958.5, 1125.5, -5535.6], rel=0.01)
    extreme = pd.read_csv(out / "permutations.csv")["n_extreme"]
    assert extreme.tolist() == [6752, 8057, 4440, 8368, 209, 9121, 3742, 75]
    keeps_released_files("replicate kenya", out)


def test_a_changed_quantile_is_refused(wcf, data_copy, capsys):
    path = data_copy / "kenya/village_quantiles.csv"
    path.write_text(path.read_text().replace("59474.07", "59475.07"))
    assert wcf("replicate", "kenya", "--data", data_copy) == 2
    assert "quantiles differ from the published ones" in capsys.readouterr().err
