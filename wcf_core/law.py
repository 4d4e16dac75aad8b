"""Conditional laws of the quantile vector, and the protocol of whatever learns them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np

from wcf_core.arrays import Bools, Floats, Ints
from wcf_core.errors import InputError
from wcf_core.functionals import Functional
from wcf_core.grid import Grid
from wcf_core.kernels.scoring import mixture_energy_scores

CHUNK = 250  # rows predicted at a time: their atoms stay small, however many units there are


@dataclass(frozen=True, eq=False)
class Law:
    """For each of n rows, a probability distribution over quantile vectors.

    Parameters
    ----------
    atoms : ndarray of shape (n, M, K)
        The M quantile vectors that each row's unit could have.
    weights : ndarray of shape (n, M)
        Their probabilities, which sum to 1 in each row.

    Examples
    --------
    >>> import numpy as np
    >>> from wcf_core import Law
    >>> law = Law(np.array([[[0.0, 2.0], [4.0, 10.0]]]), np.array([[0.75, 0.25]]))
    >>> law.expect(lambda Q: Q[:, 1] - Q[:, 0])
    array([3.])
    """

    atoms: Floats
    weights: Floats

    def expect(self, h: Functional) -> Floats:
        """Average a summary of the quantile vector under each row's law.

        Parameters
        ----------
        h : callable
            Takes an (m, K) array of quantile vectors, and returns shape (m,) or (m, J).

        Returns
        -------
        ndarray of shape (n,) or (n, J)
        """
        n, M, K = self.atoms.shape
        if n and self.atoms.strides[0] == 0:  # every row weighs one shared table
            return self.weights @ h(self.atoms[0])
        values = h(self.atoms.reshape(n * M, K))
        means = self.weights[:, None, :] @ values.reshape(n, M, *(values.shape[1:] or (1,)))
        return means.reshape(n, *values.shape[1:])

    def energy_score(self, Q: Floats, grid: Grid | None = None, epsilon: float = 0.0) -> Floats:
        """Score each row's law against an observed quantile vector. Lower is better.

        The score is E d(P, Q) - E d(P, P') / 2, where P and P' are independent draws from the law
        and d is the 2-Wasserstein distance. The true law has the lowest expected score.

        Parameters
        ----------
        Q : array of shape (n, K)
            The observed vectors.
        grid : Grid, optional
            Their levels. By default the K midpoints.
        epsilon : float
            Smooths the distance near zero, as the boosters do. In the outcome's units.

        Returns
        -------
        ndarray of shape (n,)
        """
        n, _, K = self.atoms.shape
        grid = Grid.midpoint(K) if grid is None else grid
        Q = np.ascontiguousarray(Q, dtype=np.float64)
        if Q.shape != (n, K) or len(grid) != K:
            raise InputError(f"Q must have shape {(n, K)} and the grid {K} levels.")
        scores = np.empty(n)
        for rows in chunks(n):
            atoms, weights = (np.array(a[rows], order="C") for a in (self.atoms, self.weights))
            scores[rows] = mixture_energy_scores(atoms, weights, Q[rows], grid.weights, epsilon)
        return scores


@dataclass(frozen=True, eq=False)
class Sample:
    """What a learner trains on: validated arrays, with complete numeric covariates.

    `source` (d,) numbers the covariate that each column of X encodes, where some share one.
    """

    X: Floats
    A: Ints
    Q: Floats
    grid: Grid
    cluster: Ints | None = None
    weight: Floats | None = None
    source: Ints | None = None

    def __len__(self) -> int:
        return len(self.A)

    def counted(self) -> Sample:
        """Without the units of weight zero."""
        return self if self.weight is None else self.subset(self.weight > 0)

    def subset(self, rows: Bools | Ints) -> Sample:
        return replace(
            self,
            X=self.X[rows],
            A=self.A[rows],
            Q=self.Q[rows],
            cluster=None if self.cluster is None else self.cluster[rows],
            weight=None if self.weight is None else self.weight[rows],
        )


class LawLearner(Protocol):
    """A scikit-learn estimator of the law of Q given covariates and arm."""

    def fit(self, sample: Sample) -> Self: ...

    def predict_law(self, X: Floats, arm: int) -> Law: ...


def arm_means(learner: LawLearner, X: Floats, h: Functional) -> Floats:
    """The mean of h under both arms' laws at every row of X: (2, n, J)."""
    means = [
        np.concatenate([learner.predict_law(X[rows], arm).expect(h) for rows in chunks(len(X))])
        for arm in (0, 1)
    ]
    return np.stack(means).reshape(2, len(X), -1)


def energy_scores(learner: LawLearner, sample: Sample, epsilon: float = 0.0) -> Floats:
    """Each unit's energy score (n,) under the law of the arm that it was seen in."""
    scores = np.empty(len(sample))
    for arm in (0, 1):
        in_arm = np.flatnonzero(arm == sample.A)
        for part in chunks(in_arm.size):
            rows = in_arm[part]
            law = learner.predict_law(sample.X[rows], arm)
            scores[rows] = law.energy_score(sample.Q[rows], sample.grid, epsilon)
    return scores


def chunks(n: int) -> Iterator[slice]:
    return (slice(start, start + CHUNK) for start in range(0, n, CHUNK))
