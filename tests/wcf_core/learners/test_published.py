"""The published procedure against a plain twin of it, and its statistical promises."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from sklearn.base import clone
from sklearn.dummy import DummyClassifier
from sklearn.ensemble import RandomForestClassifier
from sklearn.isotonic import isotonic_regression
from sklearn.linear_model import LogisticRegression

from wcf_core import Grid, InputError, WassersteinCausalForest
from wcf_core.functionals import is_zero
from wcf_core.law import Sample
from wcf_core.learners import ParticleBooster

paper = WassersteinCausalForest.paper


def effect_on(model, functional="mean"):
    return model.effects().tidy().set_index("functional").loc[functional]


@pytest.mark.parametrize("rate", [0.12, 40.0])
def test_rounds_agree_with_a_plain_twin(rate):
    """One binary covariate leaves one possible tree. The long step has to backtrack."""
    rng = np.random.default_rng(1)
    n, M, penalty, w = 60, 3, 7.0, np.array([0.1, 0.2, 0.3, 0.25, 0.15])
    x, A, Q = np.arange(n) % 2, np.arange(n) // 2 % 3 // 2, np.sort(rng.normal(size=(n, 5)))

    def norms(gaps):
        return np.sqrt(gaps**2 @ w + 1e-6)[..., None]

    def risk_and_target(cells):
        p = cells[x, A]
        miss, apart = p - Q[:, None], p[:, :, None] - p[:, None]
        risk = (norms(miss) - 1e-3).mean() - (norms(apart) - 1e-3).mean() / 2
        return risk, (apart / norms(apart)).mean(axis=2) - miss / norms(miss)

    cells = np.tile(Q[np.argsort(Q[:, 0])[[10, 30, 50]]], (2, 2, 1, 1))
    for _ in range(4):
        (risk, G), values = risk_and_target(cells), np.empty_like(cells)
        for side in (0, 1):
            counts = np.bincount(A[x == side])
            normal = np.diag(counts) + penalty * np.array([[1, -1], [-1, 1]])
            sums = np.stack([G[(x == side) & (arm == A)].sum(axis=0).ravel() for arm in (0, 1)])
            values[side] = np.linalg.solve(normal, sums).reshape(2, M, 5)
        for step in rate / 2 ** np.arange(13):
            trial = np.apply_along_axis(
                isotonic_regression, -1, cells + step * values, sample_weight=w
            )
            if risk_and_target(trial)[0] <= risk:
                break
        cells = trial
    booster = ParticleBooster(M, n_rounds=4, learning_rate=rate, contrast_penalty=penalty)
    booster.fit(Sample(x[:, None].astype(float), A, Q, Grid(Grid.midpoint(5).levels, w)))
    assert booster.training_risk_ == pytest.approx(risk_and_target(cells)[0], rel=1e-10)
    for arm in (0, 1):
        atoms = booster.predict_law(np.array([[0.5], [0.51]]), arm).atoms
        np.testing.assert_allclose(atoms, cells[:, arm], atol=1e-10)


def test_either_nuisance_alone_removes_confounding(draw_sample):
    s = draw_sample(3000, location=lambda X: X[:, 0])
    blind = DummyClassifier()
    no_law = {"n_rounds": 0, "contrast_penalties": [0]}
    law = {"n_particles": 3, "n_rounds": 40, "max_depth": 2, "contrast_penalties": [0]}
    fits = {
        "known": paper(0, **no_law).fit(s.X, s.A, s.Q, propensity=expit(1.2 * s.X[:, 0])),
        "propensity": paper(0, **no_law).fit(s.X, s.A, s.Q),
        "law": paper(0, propensity=blind, **law).fit(s.X, s.A, s.Q),
        "neither": paper(0, propensity=blind, **no_law).fit(s.X, s.A, s.Q),
    }
    bias = {name: abs(effect_on(model).estimate - 0.5) for name, model in fits.items()}
    assert bias.pop("neither") > 0.3
    assert max(bias.values()) < 0.06


def test_propensities_come_from_the_published_folds(draw_sample):
    s, rng = draw_sample(200), np.random.default_rng(5 + 31)
    folds, expected = np.empty(200), np.empty(200)
    for arm in (0, 1):
        folds[rng.permutation(np.flatnonzero(arm == s.A))] = np.arange(np.sum(arm == s.A)) % 5
    for held in folds == np.arange(5)[:, None]:
        logistic = LogisticRegression(max_iter=2000).fit(s.X[~held], s.A[~held])
        expected[held] = logistic.predict_proba(s.X[held])[:, 1].clip(0.3, 0.7)
    model = paper(5, n_rounds=1, clip=0.3).fit(s.X, s.A, s.Q)
    np.testing.assert_allclose(model.propensity_, expected, rtol=1e-12)


def test_tied_penalties_go_to_the_largest(draw_sample):
    s = draw_sample(60)
    assert paper(0, n_rounds=0).fit(s.X, s.A, s.Q).learner_.penalty_ == 500


def test_clusters_and_weights_reach_the_effects_but_not_the_fit(draw_sample):
    s = draw_sample(200)
    plain = paper(0, n_rounds=5).fit(s.X, s.A, s.Q)
    design = clone(plain).fit(s.X, s.A, s.Q, np.arange(200) // 4, np.exp(s.X[:, 1]))
    np.testing.assert_array_equal(plain.predict_law(s.X, 1).atoms, design.predict_law(s.X, 1).atoms)
    np.testing.assert_array_equal(plain.propensity_, design.propensity_)
    assert effect_on(plain).estimate != effect_on(design).estimate


def test_an_unseeded_classifier_is_seeded_by_the_model(draw_sample):
    s = draw_sample(100)
    model = paper(3, n_rounds=1, propensity=RandomForestClassifier(5))
    first, second = (clone(model).fit(s.X, s.A, s.Q).propensity_ for _ in range(2))
    np.testing.assert_array_equal(first, second)


@pytest.mark.parametrize(
    "model", [paper(0, two_part=True, n_rounds=20), WassersteinCausalForest(random_state=0)]
)
def test_two_part_effects_are_calibrated(draw_sample, model):
    s = draw_sample(1500, location=lambda X: 4 + X[:, 0])
    zero = np.random.default_rng(1).random(1500) < 0.5 - 0.2 * s.A + 0.2 * s.X[:, 0]
    model = clone(model).fit(s.X, s.A, s.Q * ~zero[:, None])
    # Treated: 0.7 * 4.5 - 0.2 E x^2; controls: 0.5 * 4 - 0.2 E x^2.
    for functional, truth in (("zero_mass", -0.2), ("mean", 1.15)):
        effect = effect_on(model, functional)
        assert abs(effect.estimate - truth) < 3 * effect.std_error
    law = model.predict_law(s.X, 0)
    np.testing.assert_allclose(law.weights.sum(axis=1), 1)
    assert np.abs(law.expect(is_zero) - (0.5 + 0.2 * s.X[:, 0])).mean() < 0.05


def test_trimming_refits_on_the_band_and_counts_the_rest(draw_sample):
    s = draw_sample(200)
    e = expit(1.2 * s.X[:, 0])
    keep = (e >= 0.3) & (e <= 0.7)
    trimmed = paper(0, n_rounds=5).fit(s.X, s.A, s.Q, propensity=e).trim(0.3, 0.7)
    by_hand = paper(0, n_rounds=5).fit(s.X[keep], s.A[keep], s.Q[keep], propensity=e[keep])
    pd.testing.assert_frame_equal(trimmed.effects().tidy(), by_hand.effects().tidy())
    assert list(trimmed.units_.dropped.values()) == [np.sum(~keep)]
    assert trimmed.units_.ids.tolist() == np.flatnonzero(keep).tolist()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"n_particle": 3}, "Did you mean 'n_particles'"),
        ({"n_particles": 0}, "n_particles must be a whole number of 1"),
        ({"epsilon": 0}, "epsilon"),
        ({"n_folds": 1}, "n_folds"),
        ({"clip": 0.5}, "clip"),
        ({"contrast_penalties": [-1]}, "0 or more"),
        ({"propensity": "logit"}, "predict_proba"),
        ({"random_state": -1}, "random_state"),
    ],
)
def test_bad_settings_are_named(draw_sample, settings, message):
    s = draw_sample(40)
    with pytest.raises(InputError, match=message):
        paper(**settings).fit(s.X, s.A, s.Q)


@pytest.mark.parametrize(("treated", "message"), [(0, "only one arm"), (4, "4 treated and 36")])
def test_thin_arms_are_refused_with_their_counts(draw_sample, treated, message):
    s = draw_sample(40)
    with pytest.raises(InputError, match=message):
        paper().fit(s.X, np.arange(40) < treated, s.Q)
