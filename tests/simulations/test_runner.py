import shutil
import socket
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from distributed import LocalCluster

from simulations.methods import method_cell
from simulations.runner import backends
from simulations.runner.cells import Cell
from simulations.runner.execution import run_cells
from simulations.runner.store import Store
from wcf_core.errors import InputError

FIXTURES = Path(__file__).parent / "fixtures"


def square(design, replication):
    return [
        {"part": "NA", "value": replication**2 / 3},
        {"part": "b", "odd": np.bool_(replication % 2)},
    ]


def toy_cells(count, function=square, revision=1):
    return [
        Cell("toy", function, {"design": "SYM-NL-NULL", "replication": r}, {"revision": revision})
        for r in range(count)
    ]


def counting(calls, stop_at=None):
    def function(design, replication):
        if replication == stop_at:
            raise KeyboardInterrupt
        calls.append(replication)
        return square(design, replication)

    return function


def test_an_interrupted_run_resumes_with_nothing_lost_or_repeated(tmp_path):
    calls = []
    with pytest.raises(KeyboardInterrupt):
        run_cells(toy_cells(6, counting(calls, stop_at=4)), Store(tmp_path))
    run_cells(toy_cells(6, counting(calls)) * 2, Store(tmp_path))
    assert calls == [0, 1, 2, 3, 4, 5]
    values = Store(tmp_path).load(toy_cells(6)).query("part == 'NA'")["value"]
    assert values.tolist() == pytest.approx(np.arange(6) ** 2 / 3, rel=1e-7)


def test_a_record_cut_short_by_a_kill_costs_that_cell_alone(tmp_path):
    store, cells = Store(tmp_path), toy_cells(3)
    for cell in cells[:2]:
        store.save(cell, square(**cell.settings))
    (journal,) = tmp_path.glob("*.journal")
    journal.write_bytes(journal.read_bytes()[:-9])
    store.save(cells[2], square(**cells[2].settings))
    assert store.missing(cells) == [cells[1]]


def test_changed_parameters_never_reuse_a_cell_and_replace_it(tmp_path):
    store, calls = Store(tmp_path), []
    run_cells(toy_cells(3), store)
    assert not store.missing(toy_cells(3))
    assert store.load(toy_cells(3, revision=2)).empty
    run_cells(toy_cells(2, counting(calls), revision=2), store)
    assert calls == [0, 1]
    assert len(store.read("toy")) == 6
    assert [cell.settings["replication"] for cell in store.missing(toy_cells(3))] == [0, 1]


def test_every_setting_and_estimator_parameter_enters_the_key():
    cell = method_cell("paper", "LS1", 100, 0)
    assert cell.parameters["booster__learning_rate"] == 0.12
    variants = [replace(cell, settings={**cell.settings, name: 7}) for name in cell.settings]
    variants += [replace(cell, parameters={**cell.parameters, name: 7}) for name in cell.parameters]
    assert len({cell.key, *(variant.key for variant in variants)}) == len(variants) + 1


def test_a_failing_cell_is_reported_and_costs_no_other(tmp_path):
    cells = toy_cells(3, lambda design, replication: [{"value": 1 / (replication - 1)}])
    (failure,) = run_cells(cells, Store(tmp_path))
    assert "ZeroDivisionError" in failure.failure
    assert Store(tmp_path).missing(cells) == [cells[1]]


def test_results_do_not_depend_on_the_back_end_or_the_order(tmp_path):
    cells = [method_cell(m, "S1", 80, r) for m in ("paper", "causal-drf") for r in range(2)]
    stores = [Store(tmp_path / name) for name in ("serial", "joblib", "dask")]
    for cell in cells:
        assert not run_cells([cell], stores[0])
    assert not run_cells(cells[::-1], stores[1], n_jobs=2)
    options = {"n_workers": 1, "threads_per_worker": 2, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", local_directory=tmp_path, **options) as cluster:
        assert not run_cells(cells[1:] + cells[:1], stores[2], scheduler=cluster.scheduler_address)
    assert not any(store.missing(cells) for store in stores)
    for name in ("paper.csv", "baselines.csv"):
        assert len({(store.folder / name).read_text() for store in stores}) == 1


def test_a_silent_scheduler_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(backends, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(InputError, match=f"No Dask scheduler answers at {address}"):
            run_cells(toy_cells(1), Store(tmp_path), scheduler=address)


def test_results_in_format_1_still_open(tmp_path):
    shutil.copytree(FIXTURES / "format-1", tmp_path, dirs_exist_ok=True)
    # Two cells are in the table and the third is still in the journal.
    rows = Store(tmp_path).load(toy_cells(3))
    assert rows["value"].dropna().tolist() == pytest.approx([0, 1 / 3, 4 / 3])
    assert rows["odd"].dropna().tolist() == [False, True, False]


@pytest.mark.parametrize("text", ["format,key\n2,k0\n", "a,b\n1,2\n", ""])
def test_a_foreign_table_is_refused_and_left_alone(tmp_path, text):
    (tmp_path / "toy.csv").write_text(text)
    with pytest.raises(InputError, match="not a table of simulation results in format 1"):
        run_cells(toy_cells(1), Store(tmp_path))
    assert (tmp_path / "toy.csv").read_text() == text
