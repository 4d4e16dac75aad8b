"""DRF and Causal-DRF as law learners, with the conventions of their R packages.

DRF follows the package drf 1.3.1, and Causal-DRF github.com/herbps10/drf at 0a1a508. Both put
weights on an arm's own training vectors, and neither uses clusters or sample weights.
"""

from typing import Self

import numpy as np
from scipy.spatial.distance import pdist
from sklearn.base import BaseEstimator

from simulations.baselines.frequencies import normal_stream
from simulations.baselines.trees import add_leaf_weights, grow_group
from wcf_core.arrays import Bools, Floats, Ints
from wcf_core.errors import InputError
from wcf_core.law import Law, Sample

_N_FREQUENCIES = 10
_DRF_SEED = 1
_CAUSAL_ROOT_SEED = 153

Group = tuple[Ints, Floats, Ints]


def _scaled_responses(Y: Floats) -> Floats:
    """Y over the packages' squared bandwidth; zeros, which never split, if there is none."""
    if len(Y) < 2 or not np.isfinite(Y).all():
        return np.zeros_like(Y)
    bandwidth = np.median(np.sqrt(pdist(Y) / 2))
    return Y / bandwidth**2 if bandwidth > 0 else np.zeros_like(Y)


def _fourier_features(Y: Floats, seed: int) -> Floats:
    """Cosines and sines (n, 2, frequencies); all zero for zero Y, so that every score is 0."""
    if not Y.any():
        return np.zeros((len(Y), 2, _N_FREQUENCIES))
    frequencies = normal_stream(seed, _N_FREQUENCIES * Y.shape[1]).reshape(_N_FREQUENCIES, -1)
    phases = Y @ frequencies.T
    return np.stack([np.cos(phases), np.sin(phases)], axis=1)


def _ranked(order: Ints, members: Bools) -> Ints:
    # Unsigned indices spare the kernels a check for negative ones at every look-up.
    return order[members[order]].reshape(len(order), -1).astype(np.uint32)


class _Forest(BaseEstimator):
    def __init__(
        self, n_groups: int = 50, trees_per_group: int = 50, random_state: int | None = None
    ) -> None:
        self.n_groups = n_groups
        self.trees_per_group = trees_per_group
        self.random_state = random_state

    def fit(self, sample: Sample) -> Self:
        """Grow the trees.

        Parameters
        ----------
        sample : Sample
            Complete numeric covariates X (n, d), arms A (n,), quantiles Q (n, K) and their grid.

        Returns
        -------
        This forest.
        """
        if min(self.n_groups, self.trees_per_group) < 1:
            raise InputError("A forest needs n_groups and trees_per_group of at least 1.")
        if np.unique(sample.A).size < 2:
            raise InputError("A forest needs units in both arms; check the treatment column.")
        self.n_features_in_ = sample.X.shape[1]
        self.atoms_ = [sample.Q[arm == sample.A] for arm in (0, 1)]
        self._grow(self._checked(sample.X), sample, np.random.default_rng(self.random_state))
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
            Its atoms are the training vectors of that arm.
        """
        weights = self._leaf_weights(self._checked(X).T.copy(), arm)
        # With a handful of units no leaf may hold one of this arm: use the arm's own law.
        weights[~weights.any(axis=1)] = 1.0
        weights /= weights.sum(axis=1, keepdims=True)
        atoms = self.atoms_[arm]
        return Law(np.broadcast_to(atoms, (len(weights), *atoms.shape)), weights)

    def _checked(self, X: Floats) -> Floats:
        X = np.ascontiguousarray(X, dtype=float)
        if X.shape[1:] != (self.n_features_in_,) or not np.isfinite(X).all():
            raise InputError(
                f"{type(self).__name__} needs {self.n_features_in_} finite covariates a unit. "
                "Pass the columns it was fitted on, with missing values imputed."
            )
        return X

    def _grow(self, X: Floats, sample: Sample, rng: np.random.Generator) -> None:
        raise NotImplementedError

    def _leaf_weights(self, columns: Floats, arm: int) -> Floats:
        raise NotImplementedError


class DRF(_Forest):
    """A distributional random forest for each arm.

    Parameters
    ----------
    n_groups, trees_per_group : int
        Each group of trees is grown on one random half of the units.
    random_state : int, optional
        The seed of the samples and splits.
    """

    def _grow(self, X: Floats, sample: Sample, rng: np.random.Generator) -> None:
        self.groups_ = [self._grow_arm(X[arm == sample.A], self.atoms_[arm], rng) for arm in (0, 1)]

    def _grow_arm(self, X: Floats, Q: Floats, rng: np.random.Generator) -> list[Group]:
        columns = np.ascontiguousarray(X.T)
        order = np.argsort(columns, axis=1, kind="stable")
        one_arm = np.zeros(len(X), np.int64)
        groups = []
        for _ in range(self.n_groups):
            members = rng.random(len(X)) < 0.5
            Y = Q[members]
            if len(Y) < 2:
                continue
            with np.errstate(divide="ignore", invalid="ignore"):
                Y = _scaled_responses((Y - Y.mean(axis=0)) / Y.std(axis=0, ddof=1))
            features = np.zeros((1, len(X), 2 * _N_FREQUENCIES))
            features[0, members] = _fourier_features(Y, _DRF_SEED).reshape(len(Y), -1)
            ranked, size = _ranked(order, members), len(Y) // 2
            groups.append(
                grow_group(
                    columns, one_arm, features, False, ranked, size, self.trees_per_group, rng
                )
            )
        return groups

    def _leaf_weights(self, columns: Floats, arm: int) -> Floats:
        weights = np.zeros((columns.shape[1], len(self.atoms_[arm])))
        for group in self.groups_[arm]:
            add_leaf_weights(columns, *group, True, weights)
        return weights


class CausalDRF(_Forest):
    """One forest on both arms, which splits where the arms' features differ.

    Parameters
    ----------
    n_groups, trees_per_group : int
        Each group of trees is grown on one random half of the units.
    random_state : int, optional
        The seed of the samples and splits.
    """

    def _grow(self, X: Floats, sample: Sample, rng: np.random.Generator) -> None:
        self.arms_ = A = np.ascontiguousarray(sample.A, dtype=np.int64)
        columns = np.ascontiguousarray(X.T)
        order = np.argsort(columns, axis=1, kind="stable")
        size = len(X) // 2
        Y = _scaled_responses(sample.Q)
        # Every leaf holds both arms, so a tree has fewer nodes than growing rows.
        seeds = range(_CAUSAL_ROOT_SEED, _CAUSAL_ROOT_SEED + (size + 1) // 2)
        features = np.array([_fourier_features(Y, seed).sum(axis=2) for seed in seeds])
        self.groups_ = []
        for _ in range(self.n_groups):
            ranked = _ranked(order, rng.permutation(len(X)) < size)
            self.groups_.append(
                grow_group(columns, A, features, True, ranked, size, self.trees_per_group, rng)
            )

    def _leaf_weights(self, columns: Floats, arm: int) -> Floats:
        weights = np.zeros((columns.shape[1], len(self.arms_)))
        for group in self.groups_:
            add_leaf_weights(columns, *group, False, weights)
        return weights.compress(self.arms_ == arm, axis=1)
