"""A learner fitted outside each fold, so that every unit is predicted by a model blind to it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from sklearn.base import clone

from wcf_core.arrays import Floats, Ints
from wcf_core.functionals import Functional
from wcf_core.law import LawLearner, Sample, arm_means, energy_scores
from wcf_core.parallel import run_all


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
