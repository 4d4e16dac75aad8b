from itertools import permutations, product

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.linear_model import LinearRegression

from wcf_core import InputError, Units, WCFWarning, permutation_test
from wcf_core.inference.randomisation.assignments import read_design


def units_of(y, A, X=None, **design):
    y = np.asarray(y, dtype=float)
    X = np.zeros((len(y), 1)) if X is None else X
    return Units(X, np.asarray(A), y[:, None] + np.linspace(-1, 1, 25), **design)


def mean_row(*args, **options):
    return permutation_test(*args, **options).tidy().iloc[0]


def plain_statistic(y, A, weight, block, group, studentize):
    usable = [b for b in np.unique(block) if len(set(A[block == b])) == 2]
    total = sum(weight[block == b].sum() for b in usable)
    loading, centred, deviation, inflation = np.zeros((4, len(y)))
    for b in usable:
        rows, size = block == b, len(set(group[block == b]))
        for arm, sign in ((0, -1), (1, 1)):
            cell = rows & (arm == A)
            loading[cell] = sign * weight[rows].sum() / total * weight[cell] / weight[cell].sum()
        centred[rows] = y[rows] - np.average(y[rows], weights=weight[rows])
        deviation[rows] = A[rows] - np.average(A[rows], weights=weight[rows])
        inflation[rows] = np.sqrt(size / (size - 1))
    difference = loading @ y
    influence = np.bincount(group, loading * inflation * (centred - difference * deviation))
    return difference / np.linalg.norm(influence) if studentize else difference


@pytest.mark.parametrize("studentize", [False, True])
@pytest.mark.parametrize("whole_clusters", [False, True])
def test_exact_tests_agree_with_brute_force(studentize, whole_clusters):
    rng = np.random.default_rng(0)
    labels, block_of = np.array([1, 0, 0, 1, 1, 1, 0, 1, 0]), np.repeat([0, 1, 2], [4, 3, 2])
    group = rng.permutation(np.repeat(np.arange(9), rng.integers(1, 4, 9) if whole_clusters else 1))
    y, weight = rng.normal(labels[group]), rng.uniform(1, 3, len(group))
    every = product(*(set(permutations(labels[block_of == b])) for b in range(3)))
    null = [
        plain_statistic(y, np.concatenate(a)[group], weight, block_of[group], group, studentize)
        for a in every
    ]
    observed = plain_statistic(y, labels[group], weight, block_of[group], group, studentize)
    units = units_of(y, labels[group], cluster=group, sample_weight=weight)
    got = mean_row(units, blocks=block_of[group], studentize=studentize)
    assert (got["exact"], got["n_permutations"]) == (True, 6 * 3 * 2)
    assert got["statistic"] == pytest.approx(observed)
    assert got["p_value"] == np.mean(np.abs(null) >= abs(observed) - 1e-9)


def test_exact_test_with_ties_agrees_with_scipy_in_any_unit():
    y, A = np.array([1, 2, 5, 3, 2, 1, 1, 2, 0, 3]) / 10, np.repeat([1, 0], [4, 6])
    expected = stats.permutation_test(
        (y[:4], y[4:]), lambda a, b: abs(a.mean() - b.mean()), alternative="greater"
    )
    for unit in (1e-8, 1, 1e8):
        units = Units(np.zeros((10, 1)), A, np.c_[y, y] * unit)
        assert mean_row(units, studentize=False)["p_value"] == pytest.approx(expected.pvalue)


def test_matched_pairs_give_the_paired_t_statistic():
    y = np.random.default_rng(1).normal(size=(30, 2))
    got = mean_row(units_of(y.ravel(), [1, 0] * 30, cluster=np.arange(60) // 2), n_permutations=99)
    paired = stats.ttest_rel(y[:, 0], y[:, 1]).statistic
    assert got["statistic"] == pytest.approx(paired * np.sqrt(30 / 29))
    assert got["p_value"] == (got["n_extreme"] + 1) / 100


def test_strata_share_the_draws_and_step_down_agrees_with_brute_force():
    rng = np.random.default_rng(2)
    A, by = np.array([1, 1, 0, 0, 1, 0, 1, 0]), np.arange(8) // 4
    Q = np.sort(rng.normal(A[:, None], size=(8, 2)), axis=1)
    table = permutation_test(
        Units(np.zeros((8, 1)), A, Q), by=by, quantiles=True, studentize=False
    ).tidy()

    def differences(a):
        cells = [(Q[rows & (a == 1)], Q[rows & (a == 0)]) for rows in (by >= 0, by == 0, by == 1)]
        return np.abs([t.mean(0) - c.mean(0) if len(t) * len(c) else [0, 0] for t, c in cells])

    null = np.array([differences(np.array(a)).ravel() for a in set(permutations(A))])
    observed = differences(A).ravel()
    scale = np.sqrt((null**2).sum(axis=0) + observed**2)
    null, observed = null / scale, observed / scale - 1e-12
    np.testing.assert_allclose(table["p_value"], (null >= observed).mean(axis=0))
    order = np.argsort(-observed)
    steps = [(null[:, order[i:]].max(axis=1) >= observed[order[i]]).mean() for i in range(6)]
    np.testing.assert_allclose(table["p_adjusted"][order], np.maximum.accumulate(steps))


def test_draws_are_numpys_permutations_of_each_block_in_turn():
    rng = np.random.default_rng(3)
    block, A = rng.choice(5, 700, p=[0.003, 0.047, 0.1, 0.15, 0.7]), rng.integers(0, 2, 700)
    design = read_design(units_of(np.zeros(700), A), "auto", block)
    drawn = np.vstack(list(design.sample(400, np.random.default_rng(7))))[:, design.group]
    rng, expected = np.random.default_rng(7), np.empty((400, 700))
    for row, b in product(expected, range(5)):
        row[block == b] = rng.permutation(A[block == b])
    np.testing.assert_array_equal(drawn, expected)


@pytest.mark.parametrize(
    ("scheme", "counts"),
    [
        ("units", [6752, 8057, 4440, 8368, 209, 9121, 3742]),
        ("auto", [5996, 9683, 3087, 7281, 385, 9069, 4943]),
    ],
)
def test_counts_of_the_kenyan_experiment(data_dir, scheme, counts):
    design, Q, q_star = (
        pd.read_csv(data_dir / "kenya" / name)
        for name in ("raw/village_design.csv", "village_quantiles.csv", "q_star.csv")
    )
    units = Units(np.zeros((653, 1)), design["treat"], Q.iloc[:, 1:], design["sat_cluster"])
    test = permutation_test(
        units, q_star["q_star_control"], scheme=scheme, studentize=False, random_state=7
    )
    assert list(test.tidy()["n_extreme"]) == counts


def test_studentising_holds_the_level_when_only_the_variances_differ():
    rng, A = np.random.default_rng(4), np.arange(200) < 40
    # Each column is a replication; the offsets only keep the rows rising.
    Q = rng.normal(0, np.where(A, 4, 1)[:, None], (200, 400)) + 100 * np.arange(400)
    units = Units(np.zeros((200, 1)), A, Q)
    plain, studentised = (
        permutation_test(units, quantiles=True, studentize=s, n_permutations=499).tidy()["p_value"]
        for s in (False, True)
    )
    assert (studentised <= 0.05).mean() < 0.085 < 0.15 < (plain <= 0.05).mean()


@pytest.mark.parametrize("adjust", [True, LinearRegression()])
def test_adjustment_gains_power(adjust):
    rng = np.random.default_rng(5)
    X, A = rng.normal(size=(200, 2)), rng.permutation(200) < 100
    units = units_of(10 * X[:, 0] + 0.5 * A + rng.normal(0, 0.5, 200), A, X)
    assert mean_row(units, n_permutations=999)["p_value"] > 0.05
    adjusted = mean_row(units, adjust=adjust, n_permutations=999)
    assert adjusted["p_value"] == 0.001
    assert adjusted["estimate"] == pytest.approx(0.5, abs=0.2)


def test_what_cannot_vary_has_p_one_and_perfect_separation_the_least_p():
    A = np.repeat([1, 0], 4)
    table = permutation_test(units_of(A / 3, A)).tidy().set_index("functional")
    assert (table.loc[["sd", "skewness"], ["estimate", "statistic"]] == 0).all(axis=None)
    assert list(table.loc[["sd", "skewness", "mean"], "p_adjusted"]) == [1, 1, 2 / 70]
    by_block = units_of(np.arange(8) % 2 / 3, A)
    assert mean_row(by_block, blocks=np.arange(8) % 2)["p_value"] == 1


def test_units_that_take_no_part_are_reported():
    rng, rows = np.random.default_rng(6), np.arange(12)
    units = units_of(rng.normal(size=12), [1, 0] * 4 + [0] * 4)
    with pytest.warns(WCFWarning, match="4 of the 12 units"):
        got = mean_row(units, blocks=rows // 4)
    assert got["p_value"] == mean_row(units.subset(rows < 8), blocks=rows[:8] // 4)["p_value"]
    for thin in (units, units.replace(sample_weight=rows < 8)):
        with pytest.warns(WCFWarning) as caught:
            table = permutation_test(thin, by=rows >= 8).tidy()
        assert "stratum True" in str(caught[-1].message)
        assert (table.loc[table["stratum"] != "all", "p_value"][6:] == 1).all()
    with pytest.warns(WCFWarning, match="depends on the observed assignment"):
        assert "all 495 assignments" in repr(permutation_test(units, "control"))


@pytest.mark.parametrize(
    ("cluster", "options", "message"),
    [
        (None, {"scheme": "clusters"}, "needs clusters"),
        ([0, 0, 0, 1, 1, 1], {"scheme": "clusters"}, "varies within 1 clusters"),
        ([0, 0, 1, 1, 2, 2], {"blocks": [0, 1, 0, 0, 1, 1]}, "several blocks"),
        (None, {"blocks": [0, 0, 1, 1, 1, 1]}, "nothing to permute"),
        (None, {"blocks": [0, None, 0, 0, 0, 0]}, "missing for 1"),
        (None, {"n_permutations": 0.5}, "whole number"),
        (None, {"quantiles": True, "reference": "pooled"}, "another call"),
        (None, {"adjust": "yes"}, "regressor"),
    ],
)
def test_mistakes_name_their_cause(cluster, options, message):
    with pytest.raises(InputError, match=message):
        permutation_test(units_of(range(6), [1, 1, 0, 0, 0, 0], cluster=cluster), **options)
