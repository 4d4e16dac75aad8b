"""A table of counts is its expanded file, and the order of rows is nothing."""

import numpy as np
import pandas as pd
import pytest

from wcf_core import InputError, Units, WCFWarning

ROLES = {"unit": "unit", "outcome": "y", "treatment": "A"}


@pytest.fixture
def table():
    rng, unit = np.random.default_rng(0), np.arange(120) // 10
    table = pd.DataFrame({"unit": unit, "A": unit % 2, "y": rng.integers(1, 7, 120) * 0.1})
    table = table.assign(w=rng.lognormal(size=120), n=rng.integers(5, size=120))
    return table.assign(x=rng.normal(size=120), y=table["y"].mask(table.index % 31 == 0))


def assert_alike(first, second, tolerance):
    for name in ("Q", "sizes", "draws"):
        if getattr(first, name) is not None:
            np.testing.assert_allclose(getattr(first, name), getattr(second, name), tolerance)
    pd.testing.assert_frame_equal(first.X, second.X, rtol=1e-12)
    assert first.dropped == second.dropped
    for name, values in first._recorded.observed.items():
        np.testing.assert_allclose(values, second._recorded.observed[name], tolerance, tolerance)


@pytest.mark.filterwarnings("ignore::wcf_core.WCFWarning")
@pytest.mark.parametrize("rule", ["hazen", "paper"])
@pytest.mark.parametrize("options", [{}, {"min_size": 18}, {"match_sizes": 9, "n_draws": 3}])
def test_counts_give_the_expanded_files_units(table, rule, options):
    options = ROLES | options | {"covariates": "x", "weight": "w", "rule": rule}
    counted = Units.from_long(table, **options, counts="n")
    assert_alike(counted, Units.from_long(table.loc[table.index.repeat(table.n)], **options), 1e-12)
    assert counted.dropped["missing outcome"] == table.n[table.y.isna()].sum()


@pytest.mark.filterwarnings("ignore::wcf_core.WCFWarning")
def test_the_order_of_rows_changes_no_bit(table):
    first, second = (
        Units.from_long(rows, **ROLES, weight="w")
        for rows in (table, table.sample(frac=1, random_state=0))
    )
    assert_alike(first, second, 0)


def test_a_rate_from_counts_too_large_to_expand():
    table = pd.DataFrame({"unit": 1, "A": 0, "y": [0, 1], "n": [9 * 10**10, 10**10]})
    units = Units.from_long(table, **ROLES, counts="n", levels=[0.5])
    assert (units.sizes[0], units.Q[0, 0]) == (10**11, 0)
    assert units._recorded.observed["mean"][0] == pytest.approx(0.1)


def test_a_unit_with_no_one_in_it_is_named(table):
    table = table.dropna().assign(n=lambda t: (t.unit != 3) * 2)
    with pytest.warns(WCFWarning, match=r"only counts of zero.*\(3\)"):
        assert len(Units.from_long(table, **ROLES, counts="n")) == 11


@pytest.mark.parametrize("count", [-1, 2.5, 1e300])
def test_a_count_must_be_a_whole_number(table, count):
    with pytest.raises(InputError, match="row 4, holds.*whole number"):
        Units.from_long(table.assign(n=np.where(table.index == 4, count, 1)), **ROLES, counts="n")
