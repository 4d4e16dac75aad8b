"""Cross-fitting: every unit is predicted by models that never saw it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from sklearn.base import clone

from wcf_core.arrays import Floats, Ints
from wcf_core.functionals import Functional
from wcf_core.law import LawLearner, Sample, arm_means, energy_scores
from wcf_core.parallel import run_all, serial_blas
from wcf_core.units import Units


@dataclass(frozen=True, eq=False)
class HeldOut:
    """One split of the units: `learners[f]` was fitted outside the fold labelled f."""

    learners: Sequence[LawLearner]
    folds: Ints

    @staticmethod
    def tasks(learner: LawLearner, sample: Sample, folds: Ints) -> list[Callable[[], LawLearner]]:
        """The fits, to be run beside other work."""

        def fit_outside(fold: int) -> LawLearner:
            return clone(learner).fit(sample.subset(folds != fold))

        return [partial(fit_outside, fold) for fold in range(folds.max() + 1)]

    @classmethod
    def fit(
        cls, learner: LawLearner, sample: Sample, folds: Ints, n_jobs: int | None = None
    ) -> HeldOut:
        return cls(run_all(cls.tasks(learner, sample, folds), n_jobs), folds)

    def means(self, X: Floats, h: Functional, n_jobs: int | None = None) -> Floats:
        """Each unit's mean of h under both arms: (2, n, J)."""
        parts = [
            partial(arm_means, learner, X[self.folds == fold], h)
            for fold, learner in enumerate(self.learners)
        ]
        by_fold = np.concatenate(run_all(parts, n_jobs), axis=1)
        return by_fold[:, np.argsort(np.argsort(self.folds, kind="stable"))]

    def energy_scores(self, sample: Sample, epsilon: float = 0.0) -> Floats:
        """Each unit's energy score (n,) on its observed arm."""
        scores = np.empty(len(sample))
        for fold, learner in enumerate(self.learners):
            rows = self.folds == fold
            scores[rows] = energy_scores(learner, sample.subset(rows), epsilon)
        return scores


@dataclass(frozen=True, eq=False)
class CrossFit:
    """All that inference sees of a fit: n units, R repeated splits, J columns of a functional."""

    units: Units
    propensity: Floats  # (R, n)
    has_zero_mass: bool
    sample: Sample
    splits: Sequence[HeldOut]
    final: LawLearner
    n_jobs: int | None = None

    def observed(self, h: Functional) -> Floats:
        """(n, J), averaged over the units' redraws where they have any."""
        draws = [self.units.Q] if self.units.draws is None else self.units.draws
        return np.mean([h(Q) for Q in draws], axis=0).reshape(len(self.units), -1)

    def held_out(self, h: Functional) -> Floats:
        """(R, 2, n, J): the outcome regressions of both arms, out of fold."""
        with serial_blas():
            return np.stack([split.means(self.sample.X, h, self.n_jobs) for split in self.splits])

    def fitted(self, h: Functional) -> Floats:
        """(2, n, J): the same from the final law, which saw every unit."""
        halves = [X for X in np.array_split(self.sample.X, 2) if len(X)]
        with serial_blas():
            parts = run_all([partial(arm_means, self.final, X, h) for X in halves], self.n_jobs)
        return np.concatenate(parts, axis=1)

    def energy_scores(self) -> Floats:
        """(n,): held-out unsmoothed energy scores on the observed arm, averaged over splits."""
        with serial_blas():
            return np.mean([split.energy_scores(self.sample) for split in self.splits], axis=0)
