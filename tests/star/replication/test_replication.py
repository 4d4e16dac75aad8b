import pandas as pd
import pytest

# The author's archived runs: mean, SD, skewness, upper half, p10, p90, reference.
ARCHIVE = {
    ("primary", 0): [0.162690, 0.000004, 0.010782, 0.168231, 0.091046, 0.181692, 0.055687],
    ("primary", 1): [0.153596, -0.000843, 0.020472, 0.158454, 0.082999, 0.173082, 0.047927],
    ("primary", 2): [0.166730, -0.002624, 0.026503, 0.170170, 0.098493, 0.182007, 0.054720],
    ("placebo", 0): [-0.029159, 0.001096, 0.035618, -0.027533, -0.017994, -0.018008, 0.009707],
    ("placebo", 1): [0.004960, -0.015778, -0.001690, -0.008237, 0.026886, -0.024585, -0.008854],
    ("placebo", 2): [0.033354, -0.000740, 0.045146, 0.033973, 0.026042, 0.032405, -0.008485],
}


def test_the_paper_is_replicated_with_no_data_and_no_network(
    wcf, tmp_path, capsys, keeps_released_files
):
    assert wcf("replicate", "star", "--out", tmp_path) == 0
    keeps_released_files("replicate star", tmp_path)
    out, err = capsys.readouterr()
    assert "0.1610" in out
    assert "Warning" not in err
    overall = pd.read_csv(tmp_path / "estimates.csv").query("stratum == 'all'")
    for key, expected in ARCHIVE.items():
        ours = overall.groupby(["variant", "seed"]).get_group(key)["estimate"]
        assert list(ours) == pytest.approx(expected, abs=2e-4), key
    assert pd.read_csv(tmp_path / "comparison.csv")["agrees"].all()
    for name in ("report.html", "effects.tex", "estimates.pdf", "densities.png"):
        assert (tmp_path / name).stat().st_size > 500


def test_variants_go_on_without_the_pupil_records(wcf, short_fits, tmp_path, capsys):
    short_fits("star.audit.reanalysis")
    assert wcf("replicate", "star", "--variants") == 1  # two rounds do not give the paper's numbers
    assert "left out: it needs star/STAR_Students.tab" in capsys.readouterr().out
    sizes = pd.read_csv(tmp_path / "output/star/fits.csv").groupby("variant")["n"].first()
    assert "reading" not in sizes
    assert list(sizes[["min_15", "regular_only", "school_saturated"]]) == [1030, 922, 1333]
