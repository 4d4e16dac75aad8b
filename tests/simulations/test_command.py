import pandas as pd
import pytest
from click.testing import CliRunner

from simulations import workflow
from simulations.command import simulate
from simulations.methods import baselines
from simulations.selection import DEMONSTRATION, Selection
from simulations.studies import STUDIES
from wcf_core.errors import InputError

ONE_FOREST = ["--study", "alignment", "--design", "sym-align", "--method", "drf", "--jobs", "1"]


def run(*arguments):
    return CliRunner().invoke(simulate, list(map(str, arguments)), catch_exceptions=False)


def test_a_smaller_run_fits_nothing_and_keeps_the_larger_tables(tmp_path):
    assert run(*ONE_FOREST, "--replications", 2, "--out", tmp_path).exit_code == 0
    table = tmp_path / "tables" / "alignment.csv"
    assert pd.read_csv(table)["replications"].tolist() == [2, 2]
    assert r"\toprule" in table.with_suffix(".tex").read_text()
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    again = run(*ONE_FOREST, "--replications", 1, "--out", tmp_path)
    assert "2 of 2 cells are already in" in again.output
    table.unlink()
    assert run("--report-only", "--out", tmp_path).exit_code == 0
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.*")} == before


def test_failed_cells_are_named_and_exit_1(tmp_path, monkeypatch):
    monkeypatch.setattr(baselines, "run", lambda **settings: 1 / 0)
    result = run(*ONE_FOREST, "--replications", 1, "--out", tmp_path)
    assert result.exit_code == 1
    assert "design=SYM-ALIGN, n=500" in result.output
    assert "2 of 2 cells failed" in result.output


def test_the_demonstration_has_its_own_folder_and_states_the_full_cost(monkeypatch):
    calls = []
    monkeypatch.setattr(workflow, "simulate", lambda *arguments: calls.append(arguments) or True)
    assert "hours on one core" in run().output
    assert calls[0][0] == DEMONSTRATION
    assert calls[0][1].as_posix() == "output/simulations-demo"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--study", "mian"], "no study 'mian'. Choose from main"),
        (["--design", "LS1,SYM-NL"], "no design 'SYM-NL'. Choose from LS0"),
        (["--study", "factorial", "--method", "drf"], "no method 'drf'. Choose from paper"),
        (["--report-only"], "holds no results"),
    ],
)
def test_mistakes_name_the_choices_and_write_nothing(tmp_path, arguments, message):
    with pytest.raises(InputError, match=message):
        run(*arguments, "--out", tmp_path / "out")
    assert not list(tmp_path.iterdir())


def test_the_help_lists_every_study():
    (option,) = (option for option in simulate.params if option.name == "studies")
    assert option.help.split(", or all")[0].split(", ") == list(STUDIES)


def test_studies_share_their_cells():
    alone = len(Selection(("main",)).cells()) + len(Selection(("sample-size",)).cells())
    assert alone - len(Selection(("main", "sample-size")).cells()) == 14 * 3 * 10
