"""Each compiled kernel against a slow, plain computation of the same thing."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.spatial.distance import cdist
from sklearn.isotonic import isotonic_regression

from wcf_core import Grid, Law
from wcf_core.functionals import builtin_functionals
from wcf_core.kernels.binned_tree import CONTRAST_WORTH, RIDGE, grow_binned_tree
from wcf_core.kernels.energy import scores_and_targets
from wcf_core.kernels.exact_tree import grow_exact_tree
from wcf_core.kernels.lanes import padded
from wcf_core.kernels.stepping import advance
from wcf_core.kernels.support import settle_support_points
from wcf_core.projection import project

seeds = st.integers(0, 10_000)


def plain_score(cloud, q, w, epsilon, mass=None):
    mass = np.full(len(cloud), 1 / len(cloud)) if mass is None else mass

    def distance(a, b):
        return np.sqrt(cdist(a, b, "sqeuclidean", w=w) + epsilon**2) - epsilon

    return mass @ distance(cloud, q[None])[:, 0] - mass @ distance(cloud, cloud) @ mass / 2


@pytest.mark.parametrize(("M", "K"), [(1, 1), (2, 3), (5, 8), (10, 25)])
def test_target_is_the_scaled_finite_difference_gradient(M, K):
    rng = np.random.default_rng(M)
    cloud, q, w = rng.normal(size=(M, K)), rng.normal(size=K), rng.dirichlet(np.full(K, 5))
    target = padded(cloud[None])
    score = scores_and_targets(padded(cloud[None]), padded(q[None]), padded(w), 0.05, target)
    assert score[0] == pytest.approx(plain_score(cloud, q, w, 0.05), rel=1e-12)
    for m, k in np.ndindex(M, K):
        nudge = np.zeros((M, K))
        nudge[m, k] = 1e-6
        rise = plain_score(cloud + nudge, q, w, 0.05) - plain_score(cloud - nudge, q, w, 0.05)
        assert target[0, m, k] == pytest.approx(-M / w[k] * rise / 2e-6, abs=1e-6)


@given(seeds, st.integers(1, 9), st.integers(1, 11))
def test_weighted_energy_score(seed, M, K):
    rng = np.random.default_rng(seed)
    grid = Grid(Grid.midpoint(K).levels, rng.uniform(0.1, 1, K))
    law = Law(rng.normal(size=(3, M, K)), rng.dirichlet(np.ones(M), 3))
    Q = rng.normal(size=(3, K))
    rows = zip(law.atoms, Q, law.weights, strict=True)
    expected = [plain_score(atoms, q, grid.weights, 0.0, mass) for atoms, q, mass in rows]
    np.testing.assert_allclose(law.energy_score(Q, grid), expected, atol=1e-12)


@given(seeds, st.integers(1, 30))
def test_projection_agrees_with_scikit_learn(seed, K):
    rng = np.random.default_rng(seed)
    V, w = rng.normal(size=(6, K)).round(1) + np.arange(K) / 2, rng.uniform(0.1, 2, K)
    expected = [isotonic_regression(v, sample_weight=w) for v in V]
    np.testing.assert_allclose(project(V, w), expected, atol=1e-12)
    clouds, zero = padded(V[None]), np.zeros(1, dtype=np.int64)
    advance(clouds, zero, zero, np.zeros((1, 2, *clouds.shape[1:])), w, clouds)
    np.testing.assert_allclose(clouds[0, :, :K], expected, atol=1e-12)


def brute_force_leaves(X, A, G, rows, depth):
    def error(part):
        return np.sum((G[part] - G[part].mean(axis=0)) ** 2)

    best, sides = 1e-12, None
    for x in X.T if depth else ():
        for value in np.unique(x[rows])[:-1]:
            left, right = rows[x[rows] <= value], rows[x[rows] > value]
            if all(
                len(s) >= 10 and min(A[s].sum(), len(s) - A[s].sum()) >= 3 for s in (left, right)
            ):
                gain = error(rows) - error(left) - error(right)
                if gain > best * (1 + 1e-9):
                    best, sides = gain, (left, right)
    if sides is None:
        return [tuple(rows)]
    return [leaf for side in sides for leaf in brute_force_leaves(X, A, G, side, depth - 1)]


@pytest.mark.parametrize("seed", range(4))
def test_exact_tree_agrees_with_brute_force(seed):
    rng = np.random.default_rng(seed)
    X = np.column_stack([rng.normal(size=150), rng.integers(0, 4, 150), rng.integers(0, 2, 150)])
    A, G = rng.binomial(1, 0.35, 150), rng.normal(size=(150, 12)) + 0.3 * X[:, [1]]
    columns = X.T.copy()
    *_, counts, sums, leaf = grow_exact_tree(columns, columns.argsort(axis=1), A, G, 3, 10, 3)
    leaves = {node: np.flatnonzero(leaf == node) for node in np.unique(leaf)}
    assert {tuple(r) for r in leaves.values()} == set(
        brute_force_leaves(X, A, G, np.arange(150), 3)
    )
    for node, rows in leaves.items():
        for arm in (0, 1):
            assert counts[node, arm] == np.sum(A[rows] == arm)
            np.testing.assert_allclose(sums[node, arm], G[rows[A[rows] == arm]].sum(0), atol=1e-10)


def test_covariates_that_make_the_same_cut_go_to_the_first():
    rng = np.random.default_rng(0)
    x, A = np.arange(40.0), np.arange(40) % 2
    for _ in range(20):
        columns, G = np.stack([x, -x]), rng.normal(size=(40, 8))
        assert grow_exact_tree(columns, columns.argsort(axis=1), A, G, 1, 10, 5)[0][0] == 0


@pytest.mark.parametrize("seed", range(4))
def test_binned_root_split_agrees_with_brute_force(seed):
    rng = np.random.default_rng(seed)
    bins, A = rng.integers(0, 9, (3, 200)).astype(np.uint8), rng.integers(0, 2, 200)
    w, G = rng.uniform(0.5, 1.5, 200), rng.normal(size=(200, 4))

    def worth(rows):
        n0, n1 = (w[rows & (arm == A)].sum() for arm in (0, 1))
        u0, u1 = (np.average(G, 0, w * rows * (arm == A)) for arm in (0, 1))
        effective = n0 * n1 / (n0 + n1)
        contrast = effective**2 / (effective + RIDGE) * np.sum((u1 - u0) ** 2)
        return np.sum((n0 * u0 + n1 * u1) ** 2) / (n0 + n1 + RIDGE) + CONTRAST_WORTH * contrast

    best = max(np.ndindex(3, 8), key=lambda s: worth(bins[s[0]] <= s[1]) + worth(bins[s[0]] > s[1]))
    feature, cut, _ = grow_binned_tree(bins, np.full(3, 9), A, w, G * w[:, None], 5.0)
    assert (feature[0], cut[0]) == best


def test_support_points_of_a_line_are_its_midpoint_quantiles():
    data = stats.norm.ppf(Grid.midpoint(1000).levels)
    points = np.linspace(-0.2, 0.2, 5)[:, None].copy()
    settle_support_points(points, data[None].copy(), np.full(1000, 1e-3), 0.01, 200)
    np.testing.assert_allclose(points[:, 0], stats.norm.ppf(Grid.midpoint(5).levels), atol=0.01)


def test_functionals_agree_with_scipy():
    Q = np.sort(np.random.default_rng(0).gamma(2, size=(7, 25)))
    expected = {
        "mean": Q.mean(axis=1),
        "sd": Q.std(axis=1),
        "skewness": stats.skew(Q, axis=1),
        "upper_mean": Q[:, 12:].mean(axis=1),
        "p10": Q[:, 2],
        "p90": Q[:, 22],
    }
    for name, h in builtin_functionals(Grid.midpoint(25)).items():
        np.testing.assert_allclose(h(Q), expected[name], rtol=1e-12)


def test_functionals_on_an_uneven_grid():
    h = builtin_functionals(Grid([0.05, 0.25, 0.5, 0.8], [1, 2, 3, 4]))
    q, repeated = np.array([[1.0, 2, 4, 9]]), np.repeat([1.0, 2, 4, 9], [1, 2, 3, 4])
    assert h["sd"](q) == pytest.approx(repeated.std())
    assert h["skewness"](q) == pytest.approx(stats.skew(repeated))
    assert h["upper_mean"](q) == pytest.approx((3 * 4 + 4 * 9) / 7)
    assert (h["p10"](q), h["p90"](q)) == (pytest.approx(1.25), 9)


def test_a_flat_vector_of_large_values_has_no_skewness():
    h = builtin_functionals(Grid.midpoint(25))
    flat = np.full((1, 25), 1e9 / 7)
    assert h["sd"](flat) == h["skewness"](flat) == 0
