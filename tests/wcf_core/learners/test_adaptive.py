"""What the default estimator promises, on designs whose truth is known in closed form."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from sklearn.base import clone

from wcf_core import WassersteinCausalForest
from wcf_core.law import energy_scores
from wcf_core.learners import ParticleBooster
from wcf_core.learners.adaptive.booster import AdaptiveBooster
from wcf_core.learners.adaptive.probability import Probability
from wcf_core.learners.adaptive.stopping import inner_folds

pytestmark = pytest.mark.filterwarnings("ignore::wcf_core.WCFWarning", "error::RuntimeWarning")


def fitted(*data, **design):
    return WassersteinCausalForest(random_state=0).fit(*data, **design)


def unit_means(learner, X, arm):
    """The mean and SD, across the law's atoms, of the distribution's own mean."""
    law = learner.predict_law(X, arm)
    first, second = (law.expect(lambda Q, p=p: Q.mean(axis=1) ** p) for p in (1, 2))
    return first, np.sqrt(second - first**2)


def steps(X):
    return 1.0 * (X[:, 0] > 0.2) - 1.0 * (X[:, 1] > 0) * (X[:, 2] > -0.4)


def two_modes(X, rng):
    return rng.choice([-2, 2], len(X)) + 0.2 * rng.normal(size=len(X))


def outliers(X, rng):
    return rng.normal(size=len(X)) * np.where(rng.random(len(X)) < 0.03, 1000, 0.3)


def widening(X, rng):
    return 0.3 * np.exp(X[:, 3]) * rng.normal(size=len(X))


@pytest.mark.parametrize("discrete", [False, True])
def test_units_of_measurement_do_not_matter(draw_sample, discrete):
    s = draw_sample(200, location=steps)
    X, Q = (np.round(3 * s.X), np.round(s.Q)) if discrete else (s.X, s.Q)
    moved = X * [1e-4, 3.7, 1e6, 1] + [0, 2000, 0, -5]
    first, second = fitted(X, s.A, Q), fitted(moved, s.A, 4e4 * Q - 1e5)
    atoms = (second.predict_law(moved, 1).atoms + 1e5) / 4e4
    np.testing.assert_allclose(atoms, first.predict_law(X, 1).atoms, atol=1e-9)
    np.testing.assert_allclose(second.propensity_, first.propensity_, atol=1e-10)
    a, b = (m.effects().tidy().set_index("functional").drop("skewness") for m in (first, second))
    columns = ["estimate", "std_error", "plug_in"]
    np.testing.assert_allclose(b[columns] / 4e4, a[columns], atol=1e-9)


def test_a_fold_learns_nothing_from_its_own_units(draw_sample):
    s, cluster = draw_sample(200), np.arange(200) // 5
    first = fitted(s.X, s.A, s.Q, cluster).cross_fit_
    folds = first.splits[0].folds
    assert pd.Series(folds).groupby(cluster).nunique().max() == 1
    second = fitted(s.X, s.A, s.Q + 50 * (folds == 0)[:, None], cluster).cross_fit_
    before, after = (fit.held_out(lambda Q: Q[:, 12])[0, 1, :, 0] for fit in (first, second))
    np.testing.assert_array_equal(before[folds == 0], after[folds == 0])
    assert (before[folds != 0] != after[folds != 0]).all()


@pytest.mark.parametrize("n", [200, 9000, 50_000])
def test_inner_folds_keep_clusters_whole(n):
    cluster = np.arange(n) // 10
    folds = inner_folds(np.arange(n) % 2, cluster, 0)
    assert folds
    for fold in folds:
        assert not set(cluster[fold.train]) & set(cluster[fold.held])
        assert sorted(fold.rows) == list(range(n))


@pytest.mark.parametrize(
    "design",
    [
        {},
        {"location": steps},
        {"d": 60},
        {"noise": two_modes},
        {"noise": outliers},
        {"noise": widening},
    ],
    ids=["smooth", "steps", "irrelevant", "modes", "outliers", "widening"],
)
def test_it_predicts_new_units_better_than_the_published_learner(draw_sample, design):
    train, test = draw_sample(500, 1, **design), draw_sample(2000, 2, **design)
    ours = energy_scores(AdaptiveBooster(0).fit(train), test)
    saved = energy_scores(ParticleBooster(contrast_penalty=50).fit(train), test) - ours
    assert saved.mean() > 2 * saved.std() / np.sqrt(saved.size)


@pytest.mark.parametrize(("noise", "limit"), [(None, 0.07), (outliers, 0.1), (two_modes, 0.3)])
def test_it_finds_the_conditional_mean(draw_sample, noise, limit):
    s = draw_sample(800, noise=noise)
    mean, _ = unit_means(AdaptiveBooster(0).fit(s), s.X, 1)
    assert np.sqrt(np.mean((mean - s.X[:, 0] - 0.5 * np.sin(3 * s.X[:, 1]) - 0.5) ** 2)) < limit


def test_it_leaves_the_gap_between_modes_empty(draw_sample):
    s = draw_sample(800, location=lambda X: 0 * X[:, 0], noise=two_modes)
    law = AdaptiveBooster(0).fit(s).predict_law(s.X, 0)
    assert law.expect(lambda Q: 1.0 * (np.abs(Q.mean(axis=1)) < 1)).mean() < 0.05


def test_it_finds_spread_that_varies(draw_sample):
    s = draw_sample(1500, noise=widening)
    _, sd = unit_means(AdaptiveBooster(0).fit(s), s.X, 0)
    assert np.abs(np.log(sd / (0.3 * np.exp(s.X[:, 3])))).mean() < 0.12


def test_forty_units_still_beat_a_law_with_no_covariates(draw_sample):
    test, ratios = draw_sample(1000, 99), []
    for seed in range(5):
        s = draw_sample(40, seed)
        ours = energy_scores(AdaptiveBooster(0).fit(s), test)
        blind = energy_scores(AdaptiveBooster(0).fit(replace(s, X=0 * s.X)), test)
        ratios.append(ours.mean() / blind.mean())
    assert np.mean(ratios) < 0.8


def test_the_law_follows_the_weights(draw_sample):
    s = draw_sample(800, location=lambda X: 0 * X[:, 0])
    high = np.arange(800) % 2
    weighted = replace(s, Q=s.Q + high[:, None], weight=1 + 8.0 * high)
    mean, _ = unit_means(AdaptiveBooster(0).fit(weighted), s.X, 0)
    assert mean.mean() == pytest.approx(0.9, abs=0.07)


def test_units_of_zero_weight_and_the_weights_scale_do_not_matter(draw_sample):
    s = draw_sample(150)
    weight = np.exp(s.X[:, 1]) * (np.arange(150) >= 20)
    first = fitted(s.X, s.A, s.Q, sample_weight=weight)
    second = fitted(s.X, s.A, s.Q + 9 * (weight == 0)[:, None], sample_weight=1000 * weight)
    pd.testing.assert_frame_equal(first.effects().tidy(), second.effects().tidy(), rtol=1e-7)


@pytest.mark.parametrize(
    ("truth", "limit"),
    [
        (lambda X: np.full(len(X), 0.3), 0.03),
        (lambda X: expit(2 * np.sin(3 * X[:, 0]) + 1.5 * X[:, 1] * X[:, 2]), 0.06),
        (lambda X: np.where((X[:, 0] > 0) == (X[:, 1] > 0.3), 0.8, 0.2), 0.1),
    ],
    ids=["randomised", "curved", "boxes"],
)
def test_the_propensity_follows_nonlinear_assignment(draw_sample, truth, limit):
    """A logistic regression misses the last two by about 0.25."""
    s, new = draw_sample(2000, propensity=truth), draw_sample(2000, 1).X
    e = Probability(0).fit(s, s.A, by_arm=False).predict(new)
    assert np.sqrt(np.mean((e - truth(new)) ** 2)) < limit


def test_the_propensity_does_not_memorise_clusters(draw_sample):
    rng, cluster = np.random.default_rng(0), np.arange(1000) // 25
    s = draw_sample(1000)
    X, A = rng.normal(size=(40, 4))[cluster], (np.arange(40) % 2)[cluster]
    assert np.abs(fitted(X, A, s.Q, cluster).propensity_ - 0.5).mean() < 0.06


def test_categories_and_gaps_carry_their_signal(draw_sample):
    s = draw_sample(600, location=lambda X: 0 * X[:, 0])
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"region": rng.choice(list("abcde"), 600), "age": s.X[:, 1]})
    X.loc[::4, "age"] = np.nan
    shift = X.region.map({"a": 0, "b": 2, "c": -1, "d": 1, "e": 0}) + 1.5 * X.age.isna()
    mean, _ = unit_means(fitted(X, s.A, s.Q + shift.to_numpy()[:, None]), X, 0)
    assert np.abs(mean - shift).mean() < 0.08


@pytest.mark.parametrize(
    "case", ["no covariates", "one level", "ten units", "two clusters", "one unit not zero"]
)
def test_odd_samples_give_valid_laws(draw_sample, case):
    s = draw_sample(60)
    data = {
        "no covariates": (s.X[:, :0], s.A, s.Q),
        "one level": (s.X, s.A, s.Q[:, :1]),
        "ten units": (s.X[:10], np.arange(10) % 2, s.Q[:10]),
        "two clusters": (s.X, s.A, s.Q, np.arange(60) % 2),
        "one unit not zero": (s.X, s.A, s.Q * (np.arange(60) == 0)[:, None]),
    }[case]
    model = fitted(*data)
    law = model.predict_law(data[0], 1)
    assert (np.diff(law.atoms) >= 0).all()
    np.testing.assert_allclose(law.weights.sum(axis=1), 1)
    assert model.effects().tidy().notna().all(axis=None)


def test_a_noiseless_shift_is_found_exactly(draw_sample):
    s = draw_sample(100)
    effect = fitted(s.X, s.A, s.Q[0] + s.A[:, None]).effects().tidy().iloc[0]
    assert (effect.estimate, effect.plug_in) == pytest.approx((1, 1), abs=1e-3)


def test_it_is_a_scikit_learn_estimator():
    model = WassersteinCausalForest.paper(random_state=3, max_depth=2)
    copy = clone(model).set_params(learner__n_rounds=7)
    assert (copy.random_state, copy.learner.max_depth, copy.learner.n_rounds) == (3, 2, 7)
    assert model.get_params()["learner__n_rounds"] == 100


@pytest.mark.parametrize(("active", "shared"), [(30, True), (2, False)])
def test_many_weak_covariates_are_learned_together(draw_sample, active, shared):
    def location(X):
        return X[:, :active].sum(axis=1) * np.sqrt(3 / active)  # with variance 1, as the noise has

    s = draw_sample(150, location=location, noise=lambda X, rng: rng.normal(size=150), d=30)
    booster, new = AdaptiveBooster(0).fit(s), np.random.default_rng(1).uniform(-1, 1, (400, 30))
    error = booster.predict_law(new, 0).expect(lambda Q: Q.mean(axis=1)) - location(new)
    assert (booster.terms_.shared_size > 0) == shared
    assert np.mean(error**2) < 0.5
