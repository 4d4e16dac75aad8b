"""The published particle booster: one fit, at a given contrast penalty."""

from typing import Self

import numpy as np
from sklearn.base import BaseEstimator

from wcf_core.arrays import Floats, Ints
from wcf_core.errors import InputError
from wcf_core.kernels.energy import scores_and_targets
from wcf_core.kernels.exact_tree import grow_exact_tree
from wcf_core.kernels.lanes import aligned, padded
from wcf_core.kernels.stepping import advance
from wcf_core.law import Law, Sample
from wcf_core.learners.trees import Ensemble, Tree
from wcf_core.settings import check_count, check_number

_RISE_ALLOWED = 1e-12  # the paper's allowance for rounding


class ParticleBooster(BaseEstimator):
    """The paper's learner. It moves M particles an arm down the energy score, a tree a round.

    Each particle is a quantile vector. The defaults are the paper's. As published, it takes no
    notice of clusters or sample weights.

    Parameters
    ----------
    n_particles, n_rounds : int
        M, and the most trees to grow.
    learning_rate : float
        The length of a step, in the outcome's units.
    max_depth, min_leaf, min_arm_leaf : int
        A tree's depth, and the fewest units in a leaf: in all, and of each arm.
    epsilon : float
        Smooths the distance near zero, in the outcome's units.
    max_halvings : int
        How often a step that raises the score is halved, before boosting stops.
    contrast_penalty : float
        Shrinks the difference between the arms' moves in a leaf, more in a small leaf than a large.
    """

    _arm_shrinkage = 0.0  # pseudo-units that pull each arm's leaf value to the pooled one

    def __init__(
        self,
        n_particles: int = 10,
        n_rounds: int = 100,
        learning_rate: float = 0.12,
        max_depth: int = 4,
        min_leaf: int = 10,
        min_arm_leaf: int = 5,
        epsilon: float = 1e-3,
        max_halvings: int = 12,
        contrast_penalty: float = 0.0,
    ) -> None:
        self.n_particles = n_particles
        self.n_rounds = n_rounds
        self.learning_rate = learning_rate
        self.max_depth = max_depth
        self.min_leaf = min_leaf
        self.min_arm_leaf = min_arm_leaf
        self.epsilon = epsilon
        self.max_halvings = max_halvings
        self.contrast_penalty = contrast_penalty

    def fit(self, sample: Sample) -> Self:
        """Boost the particles.

        Parameters
        ----------
        sample : Sample
            Complete numeric covariates X (n, d), arms A (n,), quantiles Q (n, K) and their grid.

        Returns
        -------
        ParticleBooster
        """
        self._check_settings()
        n, M = len(sample), self.n_particles
        A, w = np.ascontiguousarray(sample.A, dtype=np.int64), sample.grid.weights
        Q, wide_w, epsilon = padded(sample.Q), padded(w), float(self.epsilon)
        columns = np.array(sample.X.T if sample.X.size else np.zeros((1, n)), np.float64, order="C")
        order = np.argsort(columns, axis=1, kind="stable")
        self.weights_ = w
        self.start_ = Q[np.lexsort(sample.Q.T[::-1])[(2 * np.arange(M) + 1) * n // (2 * M)]]
        clouds, trial, target = (aligned(n, *self.start_.shape) for _ in range(3))
        clouds[:] = self.start_
        risk = scores_and_targets(clouds, Q, wide_w, epsilon, target).mean()
        shape = (int(self.max_depth), int(self.min_leaf), int(self.min_arm_leaf))
        trees = []
        for _ in range(self.n_rounds):
            feature, threshold, left, counts, sums, node = grow_exact_tree(
                columns, order.copy(), A, target.reshape(n, -1), *shape
            )
            is_leaf = feature < 0
            leaf = (np.cumsum(is_leaf) - 1)[node]
            values = self._leaf_values(counts[is_leaf], sums[is_leaf])
            for halvings in range(self.max_halvings + 1):
                moves = (self.learning_rate / 2**halvings * values).reshape(
                    -1, 2, *clouds.shape[1:]
                )
                advance(clouds, leaf, A, moves, w, trial)
                trial_risk = scores_and_targets(trial, Q, wide_w, epsilon, target).mean()
                if trial_risk <= risk + _RISE_ALLOWED:
                    break
            else:
                break
            clouds, trial, risk = trial, clouds, trial_risk
            trees.append(Tree(feature, threshold, left, moves))
        self.trees_ = Ensemble.of(trees, self.start_.shape)
        self.training_risk_ = float(risk)
        return self

    def predict_law(self, X: Floats, arm: int) -> Law:
        """Predict the law of the quantile vector under one arm.

        Parameters
        ----------
        X : ndarray of shape (m, d)
            Complete numeric covariates.
        arm : {0, 1}
            Control or treated.

        Returns
        -------
        Law
            With M atoms of equal weight for each row.
        """
        clouds = aligned(len(X), *self.start_.shape)
        clouds[:] = self.start_
        self.trees_.move(clouds, X, arm, self.weights_)
        atoms = np.ascontiguousarray(clouds[..., : self.weights_.size])
        return Law(atoms, np.full(atoms.shape[:2], 1 / atoms.shape[1]))

    def _leaf_values(self, counts: Ints, sums: Floats) -> Floats:
        """Arm means (leaves, 2, width), with their contrast shrunk about the pooled mean."""
        n = counts.sum(axis=1, keepdims=True)
        pooled = sums.sum(axis=1, keepdims=True) / n[..., None]
        seen = np.maximum(counts, 1)
        effective = seen.prod(axis=1, keepdims=True) / n
        kept = (
            effective / (effective + self.contrast_penalty) * counts / (seen + self._arm_shrinkage)
        )
        return pooled + kept[..., None] * (sums / seen[..., None] - pooled)

    def _check_settings(self) -> None:
        for name in ("n_particles", "min_leaf", "min_arm_leaf"):
            check_count(name, getattr(self, name), 1)
        for name in ("n_rounds", "max_depth", "max_halvings"):
            check_count(name, getattr(self, name), 0)
        check_number("learning_rate", self.learning_rate)
        check_number("epsilon", self.epsilon)
        if not self.contrast_penalty >= 0:
            raise InputError(
                f"A contrast penalty cannot be {self.contrast_penalty!r}: use 0 or more."
            )
