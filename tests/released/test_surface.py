"""A program written against a release keeps working, and what the release stored still opens.

Each folder beside this file was written by the commit that it is named after. Never remake one.
The studies' own tests hold their commands to `files.json`, through `keeps_released_files`.
"""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import click
import pandas as pd
import pytest

from applications import cli, plots
from applications.fit.example import example_records
from applications.reporting.charts import Chart
from tests.released import surface
from wcf_core import WassersteinCausalForest

pytestmark = [
    pytest.mark.parametrize("release", surface.RELEASES, ids=lambda path: path.name),
    pytest.mark.filterwarnings("ignore::wcf_core.WCFWarning"),
]


# A default that is now chosen from the sample's size. Any value that a program passes still binds.
NOW_AUTOMATIC = ("n_repeats", "--repeats")


def read(path):
    return json.loads(path.read_text(encoding="utf-8"))


@pytest.fixture
def undrawn(monkeypatch):
    monkeypatch.setattr(Chart, "_render", lambda *_: b"")


def test_every_call_binds_as_it_did(release):
    results = surface.results_of(WassersteinCausalForest.load(release / "paper.wcf"))
    for name, then in read(release / "signatures.json").items():
        now = surface.parameters(surface.resolve(name, results))
        positional = [p for p in then if p[1] == "POSITIONAL_OR_KEYWORD"]
        assert now[: len(positional)] == positional, name
        then = [[*p[:2], "None"] if p[0] in NOW_AUTOMATIC else p for p in then]
        assert [p for p in then if p not in now] == [], name
        assert [p for p in now if p not in then and p[2] is None and "VAR" not in p[1]] == [], name


def test_every_command_keeps_its_options(release):
    for name, then in read(release / "options.json").items():
        now = surface.options(cli.wcf.get_command(click.Context(cli.wcf), name))
        assert not [flag for flag in now.keys() - then.keys() if now[flag][0]], name
        for flag, (required, takes, choices, default) in then.items():
            default = None if flag in NOW_AUTOMATIC else default
            assert now[flag][0] <= required, flag
            assert (now[flag][1], now[flag][3]) == (takes, default), flag
            assert set(choices) <= set(now[flag][2]), flag


@pytest.mark.parametrize("name", ["default", "two_part", "paper"])
def test_a_saved_model_gives_the_same_answers(release, name):
    now = surface.answers_of(WassersteinCausalForest.load(release / f"{name}.wcf"))
    for question, columns in read(release / f"{name}.json").items():
        then = pd.DataFrame(columns)
        assert list(now[question])[: then.shape[1]] == list(then), question
        pd.testing.assert_frame_equal(
            now[question][list(then)], then, check_dtype=False, rtol=1e-8, atol=1e-11, obj=question
        )


def test_stored_simulation_results_still_report(release, wcf, undrawn, tmp_path):
    shutil.copytree(release / "results", tmp_path / "mine" / "results")
    assert wcf("simulate", "--report-only", "--out", "mine") == 0
    stored = pd.read_csv(release / "results/paper.csv").query("design == 'LS1' and M == 10")
    ours = pd.read_csv("mine/comparison.csv").query("design == 'LS1' and method == 'paper'")
    law = ours.query("metric == 'law' and n == 1000 and K == 25 and M == 10")["replicated"]
    assert law.iloc[0] == pytest.approx(stored.query("K == 25")["law"].mean(), abs=1e-8)
    for table in ("default_law", "coverage", "coverage_tests", "full_results_z"):
        marks = pd.read_csv(f"mine/tables/{table}.csv").get("revision")
        assert marks is None if table == "full_results_z" else set(marks) == {"earlier"}
    assert "the default estimator (earlier revision)" in Path("mine/report.html").read_text("utf-8")


def test_a_rerun_in_progress_keeps_the_revisions_apart(release, wcf, undrawn, tmp_path):
    shutil.copytree(release / "results", tmp_path / "mine" / "results")
    one = ["--design", "S1", "--method", "default", "--replications", 1, "--jobs", 1]
    assert wcf("simulate", *one, "--out", "mine") == 0
    now, then = (pd.read_csv(f"mine/tables/default_plug_in{end}.csv") for end in ("", "_earlier"))
    assert set(now["design"]) == {"S1"}
    assert "LS1" in set(then["design"])


def test_simulate_writes_the_same_files(release, wcf, undrawn, tmp_path, keeps_released_files):
    shutil.copytree(Path(__file__).parents[2] / "output/simulations/results", "all/results")
    assert wcf("simulate", "--report-only", "--out", "all") == 0
    keeps_released_files("simulate", tmp_path / "all")


def test_fit_writes_the_same_files(release, wcf, undrawn, tmp_path, keeps_released_files):
    example_records(100, 10).to_csv("pupils.csv", index=False)
    options = (
        "--unit class_id --outcome score --treatment tutoring --covariates lunch,region,experience "
        "--cluster school --by region --reference control --save-model"
    )
    assert wcf("fit", "pupils.csv", *options.split()) == 0
    keeps_released_files("fit", tmp_path / "output/fit")


def test_the_classroom_table_and_its_command_keep_their_places(release, keeps_released_files):
    import star

    keeps_released_files("shipped", Path(star.__file__).parent / "data")
    command = [sys.executable, "-m", "star.shipped", "--help"]
    assert "--data" in subprocess.check_output(command, text=True)


def test_the_plot_functions_draw_their_results(release):
    results = surface.results_of(WassersteinCausalForest.load(release / "paper.wcf"))
    for function, name in (
        (plots.plot_effects, "effects"),
        (plots.plot_effects, "projection"),
        (plots.plot_quantile_effects, "curve"),
        (plots.plot_conditional_effects, "conditional"),
        (plots.plot_overlap, "overlap"),
        (plots.plot_balance, "balance"),
    ):
        drawn = [
            [line.get_xydata().tolist() for ax in figure.axes for line in ax.lines]
            for figure in (function(results[name]), results[name].plot())
        ]
        assert drawn[0] == drawn[1] != []
