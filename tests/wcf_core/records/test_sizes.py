import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from wcf_core import InputError, Units, WassersteinCausalForest, WCFWarning

pytestmark = pytest.mark.filterwarnings("error::wcf_core.errors.WCFWarning")
ROLES = {"unit": "id", "outcome": "y", "treatment": "a", "covariates": ["x"]}


def null_records(n_units, treated_sizes, control_sizes, seed=0):
    """Every record is standard normal, so treatment changes nothing but the unit's size."""
    rng = np.random.default_rng(seed)
    a = np.arange(n_units) % 2
    sizes = np.where(
        a, rng.integers(*treated_sizes, n_units), rng.integers(*control_sizes, n_units)
    )
    of = np.repeat(np.arange(n_units), sizes)
    x = rng.normal(size=n_units)
    return pd.DataFrame({"id": of, "a": a[of], "x": x[of], "y": rng.normal(size=of.size)})


def t_statistics(units):
    model = WassersteinCausalForest(random_state=0, n_jobs=1).fit(units)
    table = model.effects(norm.ppf(units.grid.levels)).tidy().set_index("functional")
    return table["estimate"] / table["std_error"]


def test_size_matching_removes_the_effects_that_size_alone_creates():
    records = null_records(1000, (3, 5), (25, 36))
    with pytest.warns(WCFWarning, match="sizes differ.*match_sizes=True"):
        unmatched = t_statistics(Units.from_long(records, **ROLES))
    assert (unmatched[["sd", "p10", "p90", "reference"]].abs() > 3).all()
    # Seven tests: a true null passes this bound more than 98% of the time.
    assert t_statistics(Units.from_long(records, **ROLES, match_sizes=True)).abs().max() < 3


def test_sizes_that_differ_by_chance_raise_no_warning():
    assert len(Units.from_long(null_records(200, (3, 60), (3, 60)), **ROLES)) == 200


def test_draws_are_uniform_subsamples_without_replacement():
    records = pd.DataFrame({"id": [1] * 4 + [2] * 2, "y": [1, 2, 3, 4, 8, 9], "x": 0})
    records["a"] = records["id"] - 1
    options = ROLES | {"levels": [0.25, 0.75], "match_sizes": True, "n_draws": 1200}
    units = Units.from_long(records, **options)
    pairs, counts = np.unique(units.draws[:, 0], axis=0, return_counts=True)
    assert pairs.tolist() == [[1, 2], [1, 3], [1, 4], [2, 3], [2, 4], [3, 4]]
    assert np.abs(counts - 200).max() < 50  # four binomial SDs
    assert (units.draws[:, 1] == [8, 9]).all()
    np.testing.assert_array_equal(Units.from_long(records[::-1], **options).draws, units.draws)


def test_a_chosen_common_size_reports_the_units_below_it():
    records = null_records(6, (1, 2), (5, 6))
    with pytest.raises(InputError, match="3 units have one record"):
        Units.from_long(records, **ROLES, match_sizes=True)
    with pytest.warns(WCFWarning, match="Units lost with them: 3"):
        units = Units.from_long(records, **ROLES, match_sizes=4)
    assert units.dropped == {"unit has fewer than 4 records": 3}
