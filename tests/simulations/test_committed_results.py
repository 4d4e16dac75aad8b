"""The committed results are current, complete and enough to rebuild the committed tables."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from applications.reporting.tables import Table, csv_text
from simulations.methods import method_cell
from simulations.reporting.published import compare
from simulations.runner.store import Store
from simulations.studies import STUDIES

OUTPUT = Path(__file__).parents[2] / "output" / "simulations"
TABLES_ON_INFERENCE = {"coverage": 3, "trials": 3, "placebo-laws": 1}
ACCURACY_STUDIES = [name for name in STUDIES if name not in TABLES_ON_INFERENCE]


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("committed") / "results"
    return Store(shutil.copytree(OUTPUT / "results", folder))


@pytest.fixture(scope="module")
def main_comparison(store):
    main = STUDIES["main"]
    return compare(main.report(store.load(main.grid())).entries)


@pytest.mark.parametrize("name", ACCURACY_STUDIES)
def test_the_stored_cells_rebuild_each_studys_tables(store, name):
    study = STUDIES[name]
    assert not store.missing(study.grid())
    blocks = study.report(store.load(study.grid())).blocks
    tables = [block for block in blocks if isinstance(block, Table)]
    assert tables
    for table in tables:
        assert csv_text(table.frame) == (OUTPUT / f"{table.name}.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ACCURACY_STUDIES)
def test_one_stored_cell_is_enough_for_a_report(store, name):
    study = STUDIES[name]
    by_kind = {(c.settings["method"], c.settings["fit"]): c for c in study.cells(0)}
    for cell in by_kind.values():
        findings = study.report(store.load([cell]))
        if len(findings.entries):
            ours = findings.entries.query("source == 'replicated'")
            assert (ours["replications"] == 1).all()
            assert len(compare(findings.entries)) <= len(ours)


def test_the_main_tables_agree_with_the_paper(main_comparison):
    assert len(main_comparison) == 186
    assert (main_comparison["replications"] == 50).all()
    assert main_comparison["agrees"].mean() >= 0.95


def test_two_part_mass_errors_equal_the_authors_archive(main_comparison):
    ours = main_comparison.query("method == 'paper'").set_index(["metric", "design"])["replicated"]
    for metric, archived in {
        "mass": [0.05418634, 0.05406397, 0.06221978],
        "mass_tcate": [0.04205577, 0.03663716, 0.05048821],
    }.items():
        assert ours[metric][["Z0", "Z1", "Z3"]].tolist() == pytest.approx(archived, abs=1e-8)


@pytest.mark.parametrize("method", ["default", "paper", "causal-drf", "drf"])
def test_a_refit_gives_the_stored_errors(store, method):
    # A failure means that the method has changed: raise its REVISION and rerun its cells. The
    # tolerance allows for splits that tie, which rounding settles differently on other processors.
    cell = method_cell(method, "Z3", 1000, 0)
    fresh, stored = pd.DataFrame(cell.function(**cell.settings)), store.load([cell])
    assert fresh["law"][0] == pytest.approx(stored["law"][0], rel=0.01)
    assert fresh["tcate"].tolist() == pytest.approx(stored["tcate"].tolist(), rel=0.01)


@pytest.mark.parametrize("name", TABLES_ON_INFERENCE)
def test_the_studies_of_inference_are_complete_and_rebuild_their_tables(store, name):
    study = STUDIES[name]
    assert not store.missing(study.grid())
    tables = [b for b in study.report(store.load(study.grid())).blocks if isinstance(b, Table)]
    assert len(tables) >= TABLES_ON_INFERENCE[name]
    for table in tables:
        assert csv_text(table.frame) == (OUTPUT / f"{table.name}.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize("case", ["weak150", "sites_clustered", "pairs20"])
def test_a_trial_drawn_again_gives_its_stored_errors(store, case):
    (cell,) = (cell for cell in STUDIES["trials"].cells(0) if cell.settings["design"] == case)
    (fresh,), stored = cell.function(**cell.settings), store.load([cell]).iloc[0]
    for name in ("error", "half", "error_ols", "half_ols"):
        assert fresh[name] == pytest.approx(stored[name], abs=0.02 * stored["half"])


def test_placebo_laws_are_covered_and_repeat_their_stored_draws(store, data_dir):
    table = pd.read_csv(OUTPUT / "tables/placebo_laws.csv")
    assert (table.loc[:, "mean":"event_band"] >= 92).all(axis=None)
    assert (table.filter(like="rejects") <= 8).all(axis=None)
    cells = STUDIES["placebo-laws"].grid()
    stored = store.load(cells).set_index("key")
    missed = stored.index[stored["quantile_band"] == 0][:3]  # a covered draw would show less
    for cell in (cell for cell in cells if cell.key in missed):
        (fresh,) = cell.function(**cell.settings)
        assert fresh == stored.loc[cell.key, list(fresh)].to_dict()
