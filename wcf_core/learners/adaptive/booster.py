"""The default learner of the conditional law."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from sklearn.base import BaseEstimator

from wcf_core.arrays import Floats
from wcf_core.kernels.energy import scores_and_targets
from wcf_core.kernels.lanes import aligned, padded
from wcf_core.law import Law, Sample
from wcf_core.learners.adaptive.bins import Bins
from wcf_core.learners.adaptive.coordinates import Coordinates
from wcf_core.learners.adaptive.particles import ParticleRun
from wcf_core.learners.adaptive.ridge import evidence_weights
from wcf_core.learners.adaptive.robust import typical_size
from wcf_core.learners.adaptive.screening import choose_terms
from wcf_core.learners.adaptive.start import Start
from wcf_core.learners.adaptive.stopping import Fold, Stop, boost_until_stale, inner_folds, lead
from wcf_core.learners.trees import Ensemble

# Particles in a cloud, by how many folds' clouds are pooled. A round costs their square, so a cloud
# is smaller where pooling makes up the number.
_PARTICLES = {0: 24, 1: 24, 2: 20, 3: 16, 4: 16}
_FOLD_PARTICLES = {0: 24, 1: 16, 2: 12, 3: 8, 4: 8}  # at a third of the cost, with the same means
# The distance's epsilon, in typical residual distances: enough to steady the pull of a near
# particle, and too little to blur the law.
_SMOOTHING = 0.2
# In standard errors. The flat start is skipped only if the smooth one leads it beyond any doubt,
# and trees add no more than chance could.
_CLEAR_LEAD, _NO_GAIN = 4.0, 2.0
# Among more held-out units than this, a gain too small to matter would pass for a real one.
_MOST_WITNESSES = 2000
_LEAST_SHARE = 0.1  # a start with less mass is not worth doubling the atoms for


@dataclass(frozen=True, eq=False)
class Member:
    """One fold's model, and the mass that its cloud has in the pooled law."""

    start: Start
    trees: Ensemble
    mass: float

    def clouds(self, X: Floats, design: Floats, arm: int) -> Floats:
        clouds = self.start.clouds(design)
        self.trees.move(clouds, X, arm)
        return clouds


class AdaptiveBooster(BaseEstimator):
    """Boosts particles from a smooth start and from a flat one, each on several inner folds.

    Held-out energy score sets the rounds and the share of each start; the folds' clouds are pooled.
    """

    _particles, _coarse = _PARTICLES, False

    def __init__(self, random_state: int | None = None) -> None:
        self.random_state = random_state

    def fit(self, sample: Sample) -> Self:
        sample = sample.counted()
        weight = evidence_weights(sample.weight, len(sample))
        self.coordinates_ = Coordinates.learn(sample.Q, sample.grid.weights)
        Z = self.coordinates_.encode(sample.Q)
        outcomes = np.ascontiguousarray(Z[:, : self.coordinates_.rank].T)
        self.terms_ = choose_terms(sample, outcomes[:3], weight)
        design = self.terms_.design(sample.X, sample.A)
        folds = inner_folds(sample.A, sample.cluster, self.random_state)
        M, columns = self._particles[len(folds)], design.shape[1]
        if not folds:
            start = Start.flat(outcomes, weight, columns, M)
            self.members_ = [Member(start, Ensemble.of([], start.pattern.shape), 1.0)]
            return self

        def smooth_start(rows: np.ndarray) -> Start:
            cluster = None if sample.cluster is None else sample.cluster[rows]
            return Start.smooth(
                outcomes[:, rows], weight[rows], cluster, self.terms_, design[rows], M
            )

        smooth = [smooth_start(fold.train) for fold in folds]
        flat = [Start.flat(outcomes[:, f.train], weight[f.train], columns, M) for f in folds]
        bins = Bins.learn(sample.X, self._coarse)
        contest = _Contest(sample, Z, weight, design, bins, folds, smooth[0])
        self.members_ = contest.members(smooth, flat)
        return self

    def predict_law(self, X: Floats, arm: int) -> Law:
        design = self.terms_.design(X, float(arm))
        clouds = np.hstack([member.clouds(X, design, arm) for member in self.members_])
        M = clouds.shape[1] // len(self.members_)
        mass = np.repeat([member.mass / M for member in self.members_], M)
        return Law(self.coordinates_.decode(clouds), np.tile(mass, (len(X), 1)))


class FoldBooster(AdaptiveBooster):
    """The same with fewer particles and cuts, for a fold's law, of which only means are taken."""

    _particles, _coarse = _FOLD_PARTICLES, True


class _Contest:
    """Boosts both starts on the same folds, and weighs them by the same held-out score."""

    def __init__(
        self,
        sample: Sample,
        Z: Floats,
        weight: Floats,
        design: Floats,
        bins: Bins,
        folds: list[Fold],
        pilot: Start,
    ) -> None:
        self.sample, self.Z, self.weight, self.design, self.folds = sample, Z, weight, design, folds
        self.bins = bins
        held = folds[0].held
        miss = np.linalg.norm(Z[held] - pilot.clouds(design[held]).mean(axis=1), axis=1)
        self.epsilon = _SMOOTHING * float(typical_size(miss))

    def members(self, smooth: list[Start], flat: list[Start]) -> list[Member]:
        first, first_stop = self._boost(smooth)
        unboosted = [Member(start, Ensemble.of([], start.pattern.shape), 1.0) for start in flat]
        # Covariates clearly matter, and trees find nothing that the smooth start missed.
        gain = first_stop.gain * min(_MOST_WITNESSES / first_stop.losses.size, 1) ** 0.5
        if gain < _NO_GAIN and lead(first_stop.losses, self._losses(unboosted)) > _CLEAR_LEAD:
            return first
        second, second_stop = self._boost(flat, float(first_stop.losses.mean()))
        # The score of a mixture is a parabola in its share, so three points fix it.
        one, zero, half = (
            first_stop.losses.sum(),
            second_stop.losses.sum(),
            self._losses(first, second).sum(),
        )
        share = 0.5 + (zero - one) / max(8 * ((one + zero) / 2 - half), 1e-9)
        if not _LEAST_SHARE < share < 1 - _LEAST_SHARE:
            return first if share > 0.5 else second
        parts = ((first, share), (second, 1 - share))
        return [replace(member, mass=member.mass * part) for side, part in parts for member in side]

    def _boost(self, starts: list[Start], rival: float = np.inf) -> tuple[list[Member], Stop]:
        shared = (self.Z, self.sample.A, self.weight, self.bins, self.epsilon)
        runs = [
            ParticleRun(fold, start.clouds(self.design[fold.rows]), start.pattern, *shared)
            for fold, start in zip(self.folds, starts, strict=True)
        ]
        stop = boost_until_stale(runs, rival)
        pairs = zip(starts, runs, strict=True)
        return [
            Member(start, run.ensemble(stop.rounds), 1 / len(runs)) for start, run in pairs
        ], stop

    def _losses(self, *sides: list[Member]) -> Floats:
        """Each held-out unit's weighted score under an even mixture of its fold's members."""
        losses = []
        for fold, *members in zip(self.folds, *sides, strict=True):
            scores = np.empty(fold.held.size)
            for arm in (0, 1):
                in_arm = self.sample.A[fold.held] == arm
                rows = fold.held[in_arm]
                X, design = self.sample.X[rows], self.design[rows]
                clouds = np.hstack([member.clouds(X, design, arm) for member in members])
                ones, no_target = np.ones(self.Z.shape[1]), aligned(0, *clouds.shape[1:])
                scores[in_arm] = scores_and_targets(
                    clouds, padded(self.Z[rows]), ones, self.epsilon, no_target
                )
            losses.append(scores * self.weight[fold.held])
        return np.concatenate(losses)
