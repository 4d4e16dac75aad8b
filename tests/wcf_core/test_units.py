import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wcf_core import Grid, InputError, Units
from wcf_core.learners.folds import cluster_folds
from wcf_core.quantiles import grouped_quantiles, weighted_quantiles

LEVELS = Grid.midpoint(25).levels
X, A, Q = np.arange(8.0).reshape(4, 2), np.array([0, 1, 0, 1]), np.arange(12.0).reshape(4, 3)


@given(st.lists(st.integers(-5, 5), min_size=1, max_size=40))
def test_equal_weights_give_numpys_rules(values):
    for rule, method in (("hazen", "hazen"), ("paper", "interpolated_inverted_cdf")):
        expected = np.quantile(values, LEVELS, method=method)
        np.testing.assert_allclose(
            weighted_quantiles(values, LEVELS, rule=rule), expected, atol=1e-12
        )


def test_weighted_quantiles_by_hand():
    # Hazen heights are 1/8, 1/2, 7/8 and the paper's 1/4, 3/4, 1. The 99 has no weight.
    values, weights, levels = [30, 99, 10, 20], [1, 0, 1, 2], [0.1, 0.5, 0.8]
    assert weighted_quantiles(values, levels, weights) == pytest.approx([10, 20, 28])
    assert weighted_quantiles(values, levels, weights, "paper") == pytest.approx([10, 15, 22])


def test_groups_do_not_mix():
    medians = grouped_quantiles([5, 1, 7, 3, 9], [1, 0, 1, 0, 1], [0.5])
    assert medians.tolist() == [[2], [7]]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"Q": Q[:, ::-1]}, r"decreases in 4 of 4 rows.*from_long"),
        ({"Q": np.where(Q == 4, np.nan, Q)}, "row 1, column 1"),
        ({"Q": np.where(Q == 11, np.inf, Q)}, "not finite in 1 of 12"),
        ({"Q": Q[:, 0]}, "a column a quantile level"),
        ({"Q": None}, "Q is required"),
        ({"X": X[:3]}, "X has 3 rows, but Q has 4"),
        ({"X": X[:, 0]}, "reshape"),
        ({"A": [0, 1, 2, 1]}, "3 levels"),
        ({"A": [1, 2, 2, 1]}, "treated="),
        ({"A": [0, 1, None, 1]}, "missing for 1 of 4"),
        ({"cluster": ["a", None, "b", "b"]}, "cluster is missing"),
        ({"sample_weight": [1, -1, 1, 1]}, "negative"),
        ({"grid": Grid.midpoint(5)}, "3 columns and the grid 5"),
    ],
)
def test_bad_arrays_are_named(change, message):
    with pytest.raises(InputError, match=message):
        Units(**{"X": X, "A": A, "Q": Q} | change)


@pytest.mark.parametrize(
    ("levels", "weights"), [([0, 0.5], None), ([0.6, 0.4], None), ([], None), ([0.2, 0.8], [1, 0])]
)
def test_bad_grids_are_refused(levels, weights):
    with pytest.raises(InputError):
        Grid(levels, weights)


def test_labels_follow_the_rows_through_a_subset():
    index = pd.Index(list("wxyz"))
    units = Units(pd.DataFrame(X, index), pd.Series(A, index)[::-1], Q).subset([3, 0])
    assert units.A.tolist() == [1, 0]
    assert units.align(pd.Series([1, 2, 3, 4], index), "by").tolist() == [4, 1]
    with pytest.raises(InputError, match="lacks the units 'z', 'w'"):
        units.align(pd.Series([1, 2]), "by")


@given(st.integers(0, 1000), st.integers(4, 30))
def test_folds_keep_clusters_whole_and_both_arms_outside_each(seed, n_clusters):
    rng = np.random.default_rng(seed)
    cluster = np.repeat(np.arange(n_clusters), rng.integers(1, 40, n_clusters))
    arm = (cluster < 2).astype(int)
    folds = cluster_folds(arm, cluster, seed, 5)
    assert pd.Series(folds).groupby(cluster).nunique().max() == 1
    assert all(set(arm[folds != fold]) == {0, 1} for fold in set(folds))
