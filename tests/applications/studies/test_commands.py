"""The runners, on small studies made for the purpose."""

import subprocess
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from applications.studies.audit.choices import choice_rows
from applications.studies.audit.result import Audit, Check, Choices, Claim, Reanalysis
from applications.studies.data.flow import SampleFlow
from applications.studies.replication.comparison import Comparison
from applications.studies.replication.contrasts import raw_contrasts
from applications.studies.replication.result import Overview, Replication
from applications.studies.sources.source import Source
from applications.studies.study import Study

ABSENT = Source("toy/absent.csv", "Not there", "CC0", advice="Ask its author.")
TABLE = pd.DataFrame({"village": [601040502008 + i for i in range(4)], "mean": [1.0, 2, 4, 7]})


@dataclass(frozen=True)
class Toy(Study):
    function: Any = None

    def call(self, function, *arguments):
        return self.function(*arguments)


def replicating(value):
    overview = Overview("unit", 2, 3, "outcome", "treatment", "benchmark", 0.123)
    comparisons = [Comparison("Mean", "0.50", value)]
    return lambda run: Replication("About", "Route", TABLE, comparisons, overview, [], [])


def lacking(run):
    run.store.get(ABSENT)


def interrupted(run):
    raise KeyboardInterrupt


def auditing(count):
    effects = raw_contrasts(TABLE[["mean"]], [0, 0, 1, 1])
    return lambda run: Audit(
        "About",
        "Route",
        SampleFlow(),
        TABLE,
        {"village": "Village code", "mean": "Its mean"},
        [Check.close("Villages", count, 4)],
        Choices(choice_rows("Choice", "Raw", effects), {"mean": "Mean"}),
        Reanalysis("Design", effects, effects, "Scale"),
        [Claim("It rises.", "holds", "Evidence")],
    )


@pytest.fixture
def install(monkeypatch):
    def install(**functions):
        studies = [Toy(name, name, (), function=f) for name, f in functions.items()]
        for command in ("replication", "audit"):
            monkeypatch.setattr(
                f"applications.studies.{command}.command.select_studies", lambda _: studies
            )

    return install


def test_help_loads_no_heavy_library():
    code = (
        "import sys\nfrom applications.cli import wcf\n"
        "wcf.main(['--help'], standalone_mode=False)\n"
        "print({'numpy', 'pandas', 'matplotlib', 'numba', 'requests'} & sys.modules.keys())"
    )
    out = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert all(name in out for name in ("audit", "data", "fit", "replicate", "simulate"))
    assert out.endswith("set()\n")


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        (["replicate", "stars"], "no study 'stars'"),
        (["replicate", "star", "--data", "nowhere"], "does not exist"),
        (["replicate", "star", "--jobs", "0"], "positive number"),
        (["replicate"], "Missing argument"),
        (["audit", "all", "--unit", "1"], "Name the study"),
        (["data", "fetch", "verify"], "at most one"),
        (["reprlicate"], "No such command"),
    ],
)
def test_a_mistake_is_one_line(wcf, args, cause):
    status, out, err = wcf(*args)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


@pytest.mark.parametrize(("value", "status"), [(0.509, 0), (0.511, 1), (np.nan, 1)])
def test_the_exit_status_says_whether_the_numbers_agree(wcf, install, tmp_path, value, status):
    install(toy=replicating(value))
    assert wcf("replicate", "toy")[0] == status
    rows = pd.read_csv(tmp_path / "output/toy/comparison.csv")
    assert list(rows) == ["quantity", "published", "replicated", "tolerance", "agrees"]
    assert list(rows["agrees"]) == [status == 0]


def test_all_writes_a_folder_for_each_study_and_the_overview(
    wcf, install, tmp_path, keeps_released_files
):
    install(one=replicating(0.5), two=replicating(0.5))
    assert wcf("replicate", "all", "--out", "there")[0] == 0
    keeps_released_files("replicate all", tmp_path / "there")
    assert (tmp_path / "there/two/report.html").is_file()
    assert list(pd.read_csv(tmp_path / "there/overview.csv")["n"]) == [5, 5]
    assert r"12.3\%" in (tmp_path / "there/overview.tex").read_text()


def test_all_goes_on_past_a_study_without_its_files(wcf, install, tmp_path):
    install(one=lacking, two=replicating(0.5))
    status, _, err = wcf("replicate", "all")
    assert status == 2
    assert all(text in err for text in ("one did not run", "toy/absent.csv", "Ask its author"))
    assert [path.name for path in (tmp_path / "output").iterdir()] == ["two"]


def test_ctrl_c_is_quiet(wcf, install, tmp_path):
    install(toy=interrupted)
    status, _, err = wcf("replicate", "toy")
    assert (status, err.splitlines()[-1]) == (130, "Interrupted.")
    assert not (tmp_path / "output").exists()


def test_a_failed_check_exits_1_and_the_table_goes_to_data(wcf, install, tmp_path):
    install(toy=auditing(5))
    status, out, _ = wcf("audit", "toy")
    assert (status, "FAILED: 1 of 1" in out) == (1, True)
    assert "FAILED" in (tmp_path / "output/toy/audit.html").read_text()
    stata, meta = pyreadstat.read_dta(tmp_path / "data/toy/analysis_table.dta")
    np.testing.assert_array_equal(stata, TABLE)
    assert meta.column_labels == ["Village code", "Its mean"]
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "data/toy/analysis_table.csv"), TABLE)


def test_an_input_too_changed_to_read_is_a_failed_check(wcf, install, tmp_path):
    pinned = Source("toy/table.csv", "A table", "CC0", sha256="0" * 64)
    (tmp_path / "table.csv").write_text("not a number")
    install(toy=lambda run: float(run.store.get(pinned).read_text()))
    status, out, _ = wcf("audit", "toy", "--data", tmp_path)
    assert status == 1
    assert all(text in out for text in ("toy/table.csv", "SHA-256", "wrote nothing"))
    assert not (tmp_path / "output").exists()
