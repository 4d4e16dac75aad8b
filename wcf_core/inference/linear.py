"""A vector of asymptotically linear estimates, closed under linear combination."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse, stats

from wcf_core.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Linear:
    """P estimates with their joint sampling error.

    The matrices are sparse because a stratum's estimate involves only its own units.
    """

    value: Floats
    root: sparse.csc_array  # root.T @ root is the covariance; a row for each cluster and split
    influence: sparse.csc_array  # (n, P): each unit's first-order share of the error
    df: Floats  # infinite for a normal limit; zero where the data cannot bound the error
    resolution: Floats  # sizes below this are rounding error

    def combine(self, weights: sparse.sparray) -> "Linear":
        """The combinations in the rows of `weights`. Each has the df of its weakest term."""
        weights = sparse.csr_array(weights)
        weights.eliminate_zeros()
        terms = [self.df[weights.indices[start:end]] for start, end in pairwise(weights.indptr)]
        return Linear(
            weights @ self.value,
            sparse.csc_array(self.root @ weights.T),
            sparse.csc_array(self.influence @ weights.T),
            np.array([df.min(initial=np.inf) for df in terms]),
            abs(weights) @ self.resolution,
        )

    def take(self, rows: Ints) -> "Linear":
        return Linear(
            self.value[rows],
            self.root[:, rows],
            self.influence[:, rows],
            self.df[rows],
            self.resolution[rows],
        )

    @cached_property
    def _spread(self) -> Floats:
        return np.sqrt(self.root.power(2).sum(axis=0))

    @cached_property
    def constant(self) -> Bools:
        """Estimates that are zero by construction, up to rounding."""
        small = np.maximum(np.abs(self.value), self._spread) <= self.resolution
        return small & (self.df > 0)

    @property
    def testable(self) -> Bools:
        return ~self.constant & (self.df > 0)

    @property
    def estimate(self) -> Floats:
        return np.where(self.constant, 0.0, self.value)

    @property
    def std_error(self) -> Floats:
        return np.where(self.testable, self._spread, np.where(self.constant, 0.0, np.inf))

    @property
    def t_statistic(self) -> Floats:
        scale = np.where(self.testable, np.maximum(self._spread, self.resolution), 1.0)
        return np.where(self.testable, self.value / scale, 0.0)

    @property
    def p_value(self) -> Floats:
        return 2 * stats.t.sf(np.abs(self.t_statistic), np.maximum(self.df, 1))

    def interval(self, alpha: float | Floats) -> tuple[Floats, Floats]:
        """Two-sided limits that each miss with probability `alpha`."""
        margin = stats.t.isf(alpha / 2, np.maximum(self.df, 1)) * self.std_error
        centre = np.nan_to_num(self.estimate)
        return centre - margin, centre + margin

    def covariance(self) -> Floats:
        rows, columns = self.root.shape
        # A dense product is many times faster where most entries are filled anyway.
        if self.root.nnz > rows * columns / 8:
            dense = self.root.toarray()
            return dense.T @ dense
        return (self.root.T @ self.root).toarray()


def stacked(parts: Sequence[Linear]) -> Linear:
    """Estimates from the same units, one after another."""
    return Linear(
        np.concatenate([part.value for part in parts]),
        sparse.hstack([part.root for part in parts], format="csc"),
        sparse.hstack([part.influence for part in parts], format="csc"),
        np.concatenate([part.df for part in parts]),
        np.concatenate([part.resolution for part in parts]),
    )
