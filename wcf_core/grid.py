"""The quantile levels at which every unit's distribution is held."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from wcf_core.arrays import Floats
from wcf_core.errors import InputError
from wcf_core.limits import MAX_LEVELS, check_limit


@dataclass(frozen=True, eq=False, init=False)
class Grid:
    """The K quantile levels at which every unit's distribution is held.

    Parameters
    ----------
    levels : array-like of shape (K,)
        Rising, and strictly between 0 and 1.
    weights : array-like of shape (K,), optional
        How much of the distribution each level stands for in a mean or a distance. They must be
        positive, and are rescaled to sum to 1. By default a level stands for the part of (0, 1)
        that is nearest to it.

    Examples
    --------
    >>> from wcf_core import Grid
    >>> Grid([0.1, 0.5, 0.9]).weights
    array([0.3, 0.4, 0.3])
    """

    levels: Floats
    weights: Floats

    def __init__(self, levels: ArrayLike, weights: ArrayLike | None = None) -> None:
        u = np.array(levels, dtype=np.float64)
        if u.ndim != 1 or u.size == 0 or not (np.diff(np.r_[0, u, 1]) > 0).all():
            raise InputError(
                "Quantile levels must be a list that rises strictly between 0 and 1, "
                "such as [0.1, 0.5, 0.9]."
            )
        _check_size(u.size)
        if weights is None:
            w = np.diff(np.r_[0, (u[1:] + u[:-1]) / 2, 1])
        else:
            w = np.array(weights, dtype=np.float64)
        if w.shape != u.shape or not (np.isfinite(w) & (w > 0)).all():
            raise InputError(f"Give one positive quadrature weight to each of the {u.size} levels.")
        equal = np.allclose(w, w[0], rtol=1e-12, atol=0)
        object.__setattr__(self, "levels", u)
        object.__setattr__(self, "weights", np.full(u.size, 1 / u.size) if equal else w / w.sum())

    @classmethod
    def midpoint(cls, K: int = 25) -> Grid:
        """Make the paper's grid: levels (k - 0.5) / K, with equal weights.

        Parameters
        ----------
        K : int
            The number of levels.

        Returns
        -------
        Grid
        """
        _check_size(K)
        return cls((np.arange(K) + 0.5) / K)

    def __len__(self) -> int:
        return self.levels.size

    def distance(self, P: Floats, Q: Floats) -> Floats:
        """Measure the 2-Wasserstein distance: the weighted root mean square of the quantile gaps.

        Parameters
        ----------
        P, Q : arrays of shape (..., K)
            Quantile vectors on this grid. Their leading axes broadcast.

        Returns
        -------
        ndarray of shape (...)
        """
        gap = np.subtract(P, Q, dtype=np.float64)
        return np.sqrt(np.square(gap, out=gap) @ self.weights)


def _check_size(K: int) -> None:
    check_limit(K, MAX_LEVELS, "quantile levels", "Use a coarser grid; 25 is usual.")
