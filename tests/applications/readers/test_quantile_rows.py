import numpy as np
import pandas as pd
import pytest

from applications.readers.quantile_rows import units_from_rows
from wcf_core.errors import InputError, WCFWarning
from wcf_core.grid import Grid

pytestmark = pytest.mark.filterwarnings("error")


def build(names, rows=((1, 2, 3), (4, 5, 6)), ids=("b", "a"), grid=None, unit=("id",)):
    frame = pd.DataFrame(rows, columns=names, dtype=float).assign(id=ids, a=[1, 0])
    frame.index = pd.Index([2, 3], name="line")
    return units_from_rows(frame, names, grid, list(unit), treatment="a")


@pytest.mark.parametrize(
    "names", [["p50", "p5", "p97.5"], ["q0.5", "q0.05", "q0.975"], ["y1_q50", "y1_q05", "y1_q97_5"]]
)
def test_levels_and_order_come_from_the_names(names):
    units = build(names, rows=[(2, 1, 3), (5, 4, 6)])
    assert units.grid.levels.tolist() == [0.05, 0.5, 0.975]
    assert units.Q.tolist() == [[4, 5, 6], [1, 2, 3]]
    assert (units.ids.tolist(), units.A.tolist(), units.sizes) == (["a", "b"], [0, 1], None)


def test_numbered_columns_are_midpoints_unless_levels_are_given():
    with pytest.warns(WCFWarning, match="midpoint.*--levels"):
        np.testing.assert_allclose(build(["q1", "q2", "q3"]).grid.levels, [1 / 6, 0.5, 5 / 6])
    units = build(["q1", "q2", "q3"], grid=Grid([0.25, 0.5, 0.75]), unit=())
    assert (units.grid.levels.tolist(), units.ids.tolist()) == ([0.25, 0.5, 0.75], [2, 3])


def test_a_row_without_quantiles_is_counted():
    with pytest.warns(WCFWarning, match="Left out 1 of 2"):
        units = build(["p10", "p50", "p90"], rows=[(None, None, None), (4, 5, 6)])
    assert (units.Q.tolist(), units.dropped) == ([[4, 5, 6]], {"missing outcome": 1})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rows": [(1, 2, 3), (4, None, 6)]}, "'p50', line 3, is missing"),
        ({"rows": [(1, 2, 3), (4, 7, 6)]}, "line 3, 'p90' is below 'p50'"),
        ({"ids": ("a", "a")}, "repeat in lines 2, 3"),
        ({"grid": Grid([0.5])}, "1 levels for 3 columns"),
        ({"names": ["low", "mid", "high"]}, "--levels"),
        ({"names": ["p0", "p50", "p100"]}, "minimum and maximum"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        build(**({"names": ["p10", "p50", "p90"]} | options))
