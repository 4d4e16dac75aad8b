"""The default model of a yes-or-no outcome: treatment, or a unit's being zero throughout."""

from dataclasses import replace
from typing import Self

import numpy as np
from scipy.special import expit, logit

from wcf_core.arrays import Floats, Ints
from wcf_core.kernels.lanes import LANES
from wcf_core.kernels.rounds import logit_round
from wcf_core.law import Sample
from wcf_core.learners.adaptive.bins import Bins
from wcf_core.learners.adaptive.calibration import Calibration
from wcf_core.learners.adaptive.ridge import Ridge, design_effect, evidence_weights, predict
from wcf_core.learners.adaptive.screening import choose_terms
from wcf_core.learners.adaptive.stopping import Fold, Stop, boost_until_stale, inner_folds
from wcf_core.learners.adaptive.terms import Terms
from wcf_core.learners.trees import Ensemble

# Enough from a flat start, and any slope still lacking is left to the calibration.
_NEWTON_STEPS = 4
# A leaf takes a quarter of its Newton step, so that stopping has several rounds to choose from.
_RATE = 0.25
# Added to a leaf's curvature. It is that of 16 units at even odds, so the smallest leaf moves by
# under half of what it asks for.
_LEAF_RIDGE = 4.0
# Fifteen units, since a yes or no says less than a quantile vector does. The half keeps rounding in
# a sum of weights from deciding.
_MIN_LEAF = 14.5
# Standard errors by which trees must beat the smooth model to be tried alone, and to be kept.
# Trying only costs time, so a hint will do. Keeping them needs a one-sided test at about 5%.
_HINT_OF_GAIN, _REAL_GAIN = 1.0, 1.7


class Probability:
    """A smooth logistic model, then boosted trees, then calibration, all judged on inner folds."""

    def __init__(self, random_state: int | None = None) -> None:
        self.random_state = random_state

    def fit(self, sample: Sample, y: Ints, by_arm: bool, coarse: bool = False) -> Self:
        """The chance that y is 1 given the covariates, and if `by_arm` the arm too."""
        y = y if sample.weight is None else y[sample.weight > 0]
        sample = sample.counted()
        weight, A = evidence_weights(sample.weight, len(sample)), sample.A * by_arm
        rate = (y @ weight + 0.5 * (y.min() < y.max())) / (weight.sum() + (y.min() < y.max()))
        self.calibration_, self.members_ = Calibration.constant(rate), []
        folds = inner_folds(y, sample.cluster, self.random_state)
        if not folds or y.min() == y.max():
            return self
        self.terms_ = choose_terms(replace(sample, A=A), y[None].astype(float), weight)
        design = self.terms_.design(sample.X, A)
        bins = Bins.learn(np.column_stack([sample.X, A]), coarse)
        models = []
        for fold in folds:
            rows = fold.train
            cluster = None if sample.cluster is None else sample.cluster[rows]
            models.append(_logistic(self.terms_, design[rows], y[rows], weight[rows], cluster))
        held = np.concatenate([fold.held for fold in folds])
        evidence = weight[held]
        if sample.cluster is not None:
            evidence = evidence / design_effect(evidence * (y[held] - rate), sample.cluster[held])

        def boost(starts: list[Floats]) -> tuple[list[_LogitRun], Stop]:
            pairs = zip(folds, starts, strict=True)
            runs = [_LogitRun(f, predict(coef, design)[0], y, weight, bins) for f, coef in pairs]
            return runs, boost_until_stale(runs)

        runs, stop = boost(models)
        gain = stop.gain * np.sqrt(evidence.sum() / weight[held].sum())
        if gain > _HINT_OF_GAIN:
            # Steps are easier to draw on a flat start than over a curve's attempt at them.
            flat = [np.c_[np.zeros((1, design.shape[1])), logit(rate)]] * len(folds)
            flat_runs, flat_stop = boost(flat)
            if flat_stop.losses.sum() < stop.losses.sum():
                models, runs, stop, gain = flat, flat_runs, flat_stop, np.inf
        rounds = stop.rounds if gain > _REAL_GAIN else 0
        self.members_ = [(c, run.ensemble(rounds)) for c, run in zip(models, runs, strict=True)]
        logits = np.concatenate([run.held_out_logits[rounds] for run in runs])
        self.calibration_ = Calibration.learn(logits, y[held], evidence, rate)
        return self

    def predict(self, X: Floats, arm: int = 0) -> Floats:
        logits = np.zeros(len(X))
        if self.members_:
            design, with_arm = self.terms_.design(X, float(arm)), np.column_stack([X, logits + arm])
            moved = np.zeros((len(X), 1, LANES))
            for coef, trees in self.members_:
                logits += predict(coef, design)[0]
                trees.move(moved, with_arm, 0)
            logits = (logits + moved[:, 0, 0]) / len(self.members_)
        return self.calibration_(logits)


def _logistic(
    terms: Terms, design: Floats, y: Ints, weight: Floats, cluster: Ints | None
) -> Floats:
    coef = np.zeros((1, design.shape[1] + 1))
    coef[0, -1] = logit((y @ weight + 0.5) / (weight.sum() + 1))
    for _ in range(_NEWTON_STEPS):
        logits = predict(coef, design)
        p = expit(logits[0])
        curvature = np.maximum(p * (1 - p), 0.02)  # bounds the pull of one surprising unit
        ridge = Ridge(terms, design, weight * curvature, cluster)
        coef, _ = ridge.fit(logits + (y - p) / curvature, coef, known_noise=True, leading=True)
    return coef


class _LogitRun:
    """Newton boosting of one fold's log odds."""

    def __init__(self, fold: Fold, logits: Floats, y: Ints, weight: Floats, bins: Bins) -> None:
        self.logits, self.y, self.weight = logits[fold.rows], y[fold.rows], weight[fold.rows]
        self.bins, self.n = bins, fold.n_train
        self.codes = np.ascontiguousarray(bins.codes[:, fold.rows])
        self.trees: list[tuple[Ints, Ints, Floats]] = []
        self.held_out_logits: list[Floats] = []
        self._score()

    def step(self) -> None:
        data = (self.y, self.weight, self.n, self.codes, self.bins.counts)
        self.trees.append(logit_round(self.logits, *data, _MIN_LEAF, _LEAF_RIDGE, _RATE))
        self._score()

    def ensemble(self, rounds: int) -> Ensemble:
        spread = np.ones((2, 1, LANES))
        trees = [
            self.bins.tree(feature, cut, np.multiply.outer(values, spread))
            for feature, cut, values in self.trees[:rounds]
        ]
        return Ensemble.of(trees, (1, LANES))

    def _score(self) -> None:
        logits, y = self.logits[self.n :], self.y[self.n :]
        self.held_out_logits.append(logits.copy())
        self.losses = self.weight[self.n :] * (np.logaddexp(0, logits) - y * logits)
