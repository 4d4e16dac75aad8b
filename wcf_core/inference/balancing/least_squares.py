"""Weighted ridge regression with one factor absorbed, as plain least squares on extra rows."""

from functools import cached_property

import numpy as np
from scipy import sparse

from wcf_core.arrays import Bools, Floats, Ints

# A column, or a direction among columns, with less than this share of its size left is collinear.
_COLLINEAR = 1e-10


class LeastSquares:
    """The regression on indicators of `factor` (n,) and on `columns` (n, p).

    Row i is scaled by the root of its `weight`. Each column with a penalty adds a row that holds
    the penalty's root and has the response zero. In those terms the fit is a projection on
    `levels` (n, L), which is sparse, and on `basis` (n + extra rows, rank). Both are orthonormal.
    """

    def __init__(self, columns: Floats, penalty: Floats, factor: Ints, weight: Floats) -> None:
        self.n, self.factor, self.weight, self.root = len(weight), factor, weight, np.sqrt(weight)
        self.penalty, self.n_columns = penalty, len(penalty)
        totals = np.bincount(factor, weight)
        self.share = self.root / np.sqrt(np.where(totals > 0, totals, 1.0))[factor]
        self.levels = sparse.csr_array((self.share, factor, np.arange(self.n + 1)))
        scaled = columns * self.root[:, None]
        size = np.sqrt(np.einsum("np,np->p", scaled, scaled) + penalty)
        self._size = np.where(size > 0, size, 1.0)
        rows = np.vstack([self.within(scaled), np.diag(np.sqrt(penalty))[penalty > 0]]) / self._size
        values, vectors = np.linalg.eigh(rows.T @ rows)
        kept = values > _COLLINEAR
        self._unknown, whitening = vectors[:, ~kept], vectors[:, kept] / np.sqrt(values[kept])
        self.basis, self._to_coefficients = rows @ whitening, whitening / self._size[:, None]

    @cached_property
    def leverage(self) -> Floats:
        return self.share**2 + (self.basis[: self.n] ** 2).sum(axis=1)

    def within(self, scaled: Floats) -> Floats:
        """Scaled rows (n, J), less their level's mean."""
        return scaled - self.levels @ (self.levels.T @ scaled)

    def fit(self, Y: Floats) -> tuple[Floats, Floats]:
        """The coefficients (p, J) and the scaled residuals (n, J)."""
        scaled, basis = self.within(Y * self.root[:, None]), self.basis[: self.n]
        along = basis.T @ scaled
        return self._to_coefficients @ along, scaled - basis @ along

    def loadings(self, targets: Floats) -> Floats:
        """How much each row counts (n + extra rows, k) in k combinations (p, k) of coefficients.

        On an extra row this is what is left unbalanced of its column, over the penalty's root.
        """
        return self.basis @ (self._to_coefficients.T @ targets)

    def identifies(self, targets: Floats) -> Bools:
        """Whether each combination is the same for all the coefficients that fit best."""
        relative = targets / self._size[:, None]
        unknown = np.linalg.norm(self._unknown.T @ relative, axis=0)
        return unknown <= np.sqrt(_COLLINEAR) * np.linalg.norm(relative, axis=0)
