"""One functional's scores unit by unit, and the folds on which choices can be judged."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from sklearn.base import clone

from wcf_core.arrays import Bools, Floats, Ints
from wcf_core.errors import InputError
from wcf_core.forest.crossfit import CrossFit
from wcf_core.inference.balancing.estimation import BalancedRegression
from wcf_core.inference.beyond.evaluation import Evaluation
from wcf_core.inference.effects import Effects, average
from wcf_core.inference.labels import strata_of
from wcf_core.inference.outcomes import Outcomes
from wcf_core.inference.sampling import Sampling
from wcf_core.inference.scores import Scores
from wcf_core.law import LawLearner, arm_means
from wcf_core.learners.folds import cluster_folds
from wcf_core.parallel import serial_blas

N_FOLDS = 5
# The first of five folds must be enough to fit a law, with two units in each arm.
LEAST_UNITS, LEAST_PER_ARM, LEAST_GROUPS = 50, 15, 10
_SMALL_LEVEL = 10  # units. Fixed effects for levels this small tie their scores together.


@dataclass(frozen=True, eq=False)
class UnitScores:
    """Column j of `scores`, which are for the average over all units."""

    fit: CrossFit
    outcomes: Outcomes
    scores: Scores
    j: int

    @property
    def name(self) -> str:
        return self.outcomes.names[self.j]

    def h(self, Q: Floats) -> Floats:
        return self.outcomes.evaluate(Q)[:, [self.j]]

    @cached_property
    def overall(self) -> Effects:
        effects = average(Effects, "", self.scores, strata_of(len(self.fit.units)))
        return effects.select(functional=[self.name])

    @cached_property
    def values(self) -> Floats:
        """The doubly robust scores (n,), before any sample weight."""
        linear, w = self.overall._linear, self.scores.sampling.weights
        pull = linear.influence.toarray()[:, 0] * ~linear.constant[0]
        scores = len(w) * pull / np.where(w > 0, w, np.inf)
        return scores - np.average(scores, weights=w) + linear.estimate[0]

    @cached_property
    def counted(self) -> Bools:
        return self.scores.sampling.weights > 0

    @cached_property
    def groups(self) -> Ints:
        """Within these the scores may be dependent: clusters, or small blocks that hold them."""
        groups = self.scores.sampling.groups
        factor = self.scores.residuals.balancer.factor if self.scores.residuals else None
        if factor is None or len(groups) > _SMALL_LEVEL * len(np.unique(factor.codes)):
            return groups
        return (
            factor.codes
            if len(np.unique(np.c_[groups, factor.codes], axis=0)) == groups.max() + 1
            else groups
        )

    @cached_property
    def folds(self) -> Ints:
        strata = np.where(self.counted, self.fit.units.A, 2)
        return cluster_folds(strata, self.groups, self.fit.seed, N_FOLDS)

    def check_enough(self, question: str, share: float = 1.0) -> None:
        """A question that learns nothing needs only a `share` of the usual numbers."""
        A, rows = self.fit.units.A, self.counted
        found = {
            "units": (rows.sum(), LEAST_UNITS),
            "units in each arm": (np.bincount(A[rows]).min(), LEAST_PER_ARM),
            "independent clusters or blocks": (len(np.unique(self.groups[rows])), LEAST_GROUPS),
            "clusters in each arm": (
                min(len(np.unique(self.groups[rows & (a == A)])) for a in (0, 1)),
                N_FOLDS,
            ),
        }
        for what, (count, least) in found.items():
            if count < np.ceil(share * least):
                raise InputError(
                    f"Too few {what} for {question}: there are {count:,}, and it needs "
                    f"{np.ceil(share * least):.0f}. Compare a few groups that you chose "
                    "beforehand, with effects(by=...)."
                )
        if not self.overall._linear.df[0]:
            raise InputError(
                f"This design cannot support {question}, since the average effect itself has no "
                "standard error. Its warning says why."
            )

    def evaluation(self, rows: Bools, folds: Ints) -> Evaluation:
        whole = self.scores.sampling
        weight = None if whole.weight is None else whole.weight[rows]
        sampling = Sampling(whole.ids[rows], whole.A[rows], self.groups[rows], weight)
        return Evaluation(
            sampling, self.values[rows], np.unique(folds[rows], return_inverse=True)[1]
        )

    def effect_by_a_law_on(self, train: Bools, X: Floats) -> Floats:
        """That at X (m,), when the folds' learner is fitted to those units alone."""
        return self.effect_of(self.law_on(train), X)

    def law_on(self, train: Bools) -> LawLearner:
        sample = self.fit.sample.subset(train & self.counted)
        if np.bincount(sample.A, minlength=2).min() < 2:
            raise InputError(
                "Part of the sample has under two units in an arm. Add units or clusters."
            )
        return clone(self.fit.splits[0].learners[0]).fit(sample)

    def effect_of(self, law: LawLearner, X: Floats) -> Floats:
        return np.diff(arm_means(law, X, self.h)[..., 0], axis=0)[0]


def explained(scores: Scores) -> tuple[Floats, Floats]:
    """Each unit's effect by the held-out law and the calibration, and its residual: (R, n, J)."""
    J = len(scores.names)
    if scores.residuals is None:
        assert scores.parts is not None
        return scores.parts[0][..., :J], scores.parts[1][..., :J]
    with serial_blas():
        solved = BalancedRegression(scores, 1).overall
    # A regression's residuals are smaller than its errors, by what each unit fitted of itself.
    shrunk = np.sqrt(np.maximum(1 - solved.fit.leverage, 0.01))[:, None]
    return solved.effect[None, :, :J], solved.residual[None, :, :J] / shrunk
