import json

import numpy as np
import pandas as pd
import pytest

from minwage.data.archive import read_cutoffs
from minwage.data.benchmarks import POPULATIONS, nordic_incomes, references
from minwage.data.eurostat import income_cutoffs, populations, read_jsonstat
from wcf_core import InputError

CODES = {"P1": 0.01, "D1": 0.1, "QU1": 0.2, "D2": 0.2, "Q3": 0.75, "P99": 0.99}
SLOPES = {"DK": 100, "FI": 200, "NO": 300, "SE": 400}


def reply(path, axis="quant_inc", years=("2025",)):
    """Incomes that are linear in the level, stored sparsely and out of order as Eurostat does."""
    codes = ["TOTAL", *CODES, "D10"]
    cells = [(code, geo) for code in codes for geo in SLOPES for _ in years]
    values = {
        str(i): SLOPES[geo] * CODES[code] for i, (code, geo) in enumerate(cells) if code in CODES
    }
    axes = {"freq": ["A"], axis: codes, "geo": list(SLOPES), "time": list(years)}
    content = {
        "id": list(axes),
        "size": [len(labels) for labels in axes.values()],
        "dimension": {
            name: {"category": {"index": {code: labels.index(code) for code in sorted(labels)}}}
            for name, labels in axes.items()
        },
        "value": dict(reversed(values.items())),
    }
    path.write_text(json.dumps(content))
    return path


def test_nordic_benchmark_equals_the_archived_one(data_dir):
    folder = data_dir / "minwage"
    nordic = nordic_incomes(read_cutoffs(folder / "eurostat_inputs_incY2024.csv"), POPULATIONS)
    stored = pd.read_csv(folder / "nordic_qstar_k25_grid.csv")["B_incY2024_4c_popw"]
    assert nordic == pytest.approx(stored.to_numpy(), abs=1e-9)
    scaled = references(nordic, np.full(25, 17.6922))["Nordic"]
    assert scaled[[0, 2, 12, 22, 24]] == pytest.approx(
        [4.512547, 9.695411, 17.6922, 30.089539, 45.675871], abs=1e-6
    )


def test_real_eurostat_reply(data_dir):
    path = data_dir / "minwage/eurostat_samples/demo_pjan_DE_FR_NL_2023.json"
    assert populations(path) == {"DE": 83118501, "FR": 68277210, "NL": 17811291}
    assert read_jsonstat(path)["flag"].tolist() == ["b", "p", ""]


@pytest.mark.parametrize("axis", ["quant_inc", "quantile"])
def test_quantile_curves_are_averaged_by_population(tmp_path, levels, axis):
    cutoffs = income_cutoffs(reply(tmp_path / "reply.json", axis))
    weights = {"DK": 1, "FI": 1, "NO": 1, "SE": 7}
    assert nordic_incomes(cutoffs, weights) == pytest.approx(340 * levels)


def test_a_benchmark_is_never_extrapolated_or_built_without_a_country(tmp_path):
    cutoffs = income_cutoffs(reply(tmp_path / "reply.json"))
    with pytest.raises(InputError, match="for DK"):
        nordic_incomes(cutoffs[cutoffs["u"] < 0.9], POPULATIONS)
    with pytest.raises(InputError, match="for NO"):
        nordic_incomes(cutoffs[cutoffs["geo"] != "NO"], POPULATIONS)


def test_bad_replies_are_refused(tmp_path):
    with pytest.raises(InputError, match="2 values of 'time'"):
        income_cutoffs(reply(tmp_path / "two.json", years=("2024", "2025")))
    (tmp_path / "error.json").write_text('{"error": [{"status": 400}]}')
    with pytest.raises(InputError, match="not a JSON-stat"):
        income_cutoffs(tmp_path / "error.json")
