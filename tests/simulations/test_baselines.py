import numpy as np
import pytest

from simulations.baselines import DRF, CausalDRF
from simulations.baselines.frequencies import normal_stream
from simulations.baselines.trees import best_contrast_cut, best_mean_cut
from simulations.designs import DESIGNS
from simulations.metrics import law_error
from simulations.truth import truth_of
from wcf_core import WassersteinCausalForest
from wcf_core.errors import InputError
from wcf_core.grid import Grid
from wcf_core.law import Sample

GRID = Grid.midpoint(25)
both_forests = pytest.mark.parametrize("Forest", [DRF, CausalDRF])


def sample_of(design, n, seed=0):
    return Sample(*DESIGNS[design].draw(n, seed, GRID), GRID)


def test_the_frequencies_are_those_of_the_r_packages():
    assert normal_stream(1, 3) == pytest.approx([-0.121966, -1.086818, 0.684290], abs=5e-7)
    assert normal_stream(153, 3) == pytest.approx([-0.101473, -0.116448, 1.115612], abs=5e-7)


def mean_score(f, A, left):
    gap = np.abs(f[left].mean(axis=0) - f[~left].mean(axis=0)) ** 2
    return left.sum() * (~left).sum() // left.size * gap.mean()


def contrast_score(f, A, left):
    cells = [side & (arm == A) for side in (left, ~left) for arm in (1, 0)]
    if not all(cell.any() for cell in cells):
        return 0
    T = [abs(f[cell].sum()) ** 2 / cell.sum() for cell in cells]
    return left.sum() * (~left).sum() / left.size * (T[0] - T[1] - T[2] + T[3]) ** 2 / 10


@pytest.mark.parametrize("seed", range(5))
def test_both_split_searches_match_brute_force_with_ties(seed):
    rng = np.random.default_rng(seed)
    x, A = rng.integers(0, 9, 30).astype(float), rng.integers(0, 2, 30)
    f = np.exp(1j * rng.normal(size=(30, 10)))
    rows, cuts = np.argsort(x).astype(np.uint32), np.unique(x)[:-1]
    summed = np.c_[f.real.sum(axis=1), f.imag.sum(axis=1)]
    for score, found in (
        (mean_score, best_mean_cut(rows, x, np.c_[f.real, f.imag], np.empty((2, 20)))),
        (contrast_score, best_contrast_cut(rows, x, summed, A)),
    ):
        scores = [score(f, A, x <= cut) for cut in cuts]
        assert found == pytest.approx((max(scores), cuts[np.argmax(scores)]))


def walked_weights(groups, x, n, per_leaf_size):
    weights = np.zeros(n)
    for group in groups:
        for links, thresholds, filling in zip(*group, strict=True):
            node = 0
            while links[node, 1]:
                node = links[node, 1] + (x[links[node, 0]] > thresholds[node])
            leaf = filling[links[node, 2] : links[node, 3]]
            assert leaf.size, "an empty child must give way to its sibling"
            weights[leaf] += 1 / leaf.size if per_leaf_size else 1
    return weights


def test_weights_match_a_plain_walk_down_the_trees():
    sample = sample_of("LS1", 400)
    drf, causal = (F(3, 4, random_state=0).fit(sample) for F in (DRF, CausalDRF))
    treated = sample.A == 1
    for x in sample.X[:10]:
        expected = walked_weights(drf.groups_[1], x, treated.sum(), True)
        assert drf.predict_law(x[None], 1).weights[0] == pytest.approx(expected / 12)
        counts = walked_weights(causal.groups_, x, 400, False)[treated]
        assert causal.predict_law(x[None], 1).weights[0] == pytest.approx(counts / counts.sum())


@pytest.mark.parametrize(("Forest", "published"), [(DRF, 0.1226), (CausalDRF, 0.0865)])
def test_law_error_is_the_published_one_for_ls1_at_250_units(Forest, published):
    errors = [
        law_error(
            Forest(50, 10, random_state=r).fit(sample_of("LS1", 250, r)).predict_law,
            truth_of("LS1", r),
        )
        for r in range(10)
    ]
    assert np.mean(errors) == pytest.approx(published, rel=0.03)


@both_forests
def test_a_seed_fixes_the_forest(Forest):
    sample = sample_of("S2", 300)
    first, again, other = (
        Forest(4, 5, random_state=seed).fit(sample).predict_law(sample.X, 0).weights
        for seed in (1, 1, 2)
    )
    np.testing.assert_array_equal(first, again)
    assert not np.allclose(first, other)


@both_forests
@pytest.mark.parametrize("n", [4, 5, 300])
def test_outcomes_that_cannot_be_split_give_one_law_everywhere(Forest, n):
    X = np.random.default_rng(0).normal(size=(n, 2))
    forest = Forest(3, 3, random_state=0).fit(Sample(X, np.arange(n) % 2, np.zeros((n, 25)), GRID))
    weights = forest.predict_law(X, 1).weights
    assert weights.sum(axis=1) == pytest.approx(1)
    assert np.ptp(weights, axis=0).max() == 0


@both_forests
def test_bad_covariates_are_refused(Forest):
    sample = sample_of("S2", 60)
    forest = Forest(2, 2, random_state=0).fit(sample)
    for X in (sample.X[:, :3], np.full((1, 5), np.nan)):
        with pytest.raises(InputError, match="5 finite covariates"):
            forest.predict_law(X, 0)


@both_forests
def test_a_forest_serves_as_the_estimators_learner(Forest):
    X, A, Q = DESIGNS["SYM-RANDOM"].draw(600, 0, GRID)
    model = WassersteinCausalForest(learner=Forest(10, 5), random_state=0, n_jobs=1)
    mean = model.fit(X, A, Q, propensity=0.5).effects().tidy().iloc[0]
    assert mean["ci_low"] < 0.25 < mean["ci_high"] < 0.4
