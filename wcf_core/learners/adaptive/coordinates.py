"""A few unit-free coordinates in which Euclidean distance is the Wasserstein distance."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from wcf_core.arrays import Floats
from wcf_core.kernels.isotonic import project_rows
from wcf_core.kernels.lanes import LANES, aligned

MOST = 3 * LANES - 1  # with the column for what they miss, they fill three vectors
# The share of the shapes' variance that may stay outside the coordinates: 1% of their SD.
_NEGLIGIBLE = 1e-4


@dataclass(frozen=True, eq=False)
class Coordinates:
    """A vector's mean, then the principal components of its shape, in multiples of `scale`."""

    centre: Floats  # (K,)
    axes: Floats  # (rank, K), orthonormal under the grid's weights
    scale: float
    weights: Floats

    @classmethod
    def learn(cls, Q: Floats, weights: Floats) -> Coordinates:
        root = np.sqrt(weights)
        median = np.median(Q, axis=0)
        radius = np.linalg.norm((Q - median) * root, axis=1)
        if not radius.any():
            return cls(median, np.ones((1, weights.size)), 0.0, weights)
        scale = float(np.median(radius[radius > 0]))
        # Far units are drawn in, so that no single one turns an axis.
        pull = 4 / np.maximum(radius / scale, 4)
        offset = np.average(Q - median, axis=0, weights=pull)
        shapes = (Q - median - offset) / scale * pull[:, None]
        shapes = (shapes - (shapes @ weights)[:, None]) * root
        variance, vectors = np.linalg.eigh(shapes.T @ shapes / len(Q))
        real = int((variance > 1e-12 * max(variance[-1], 1.0)).sum())
        needed = int((np.cumsum(variance) > _NEGLIGIBLE * variance.sum()).sum())
        rank = min(real, (needed + 1) // LANES * LANES + LANES - 2, MOST - 1)
        axes = np.vstack([np.ones(weights.size), vectors[:, ::-1].T[:rank] / root])
        return cls(median + offset, axes, scale, weights)

    @property
    def rank(self) -> int:
        return len(self.axes)

    def encode(self, Q: Floats) -> Floats:
        """(n, W). The last column is the distance from the axes' span, where particles stay."""
        centred = (Q - self.centre) / (self.scale or 1.0)
        Z = aligned(len(Q), self.rank // LANES * LANES + LANES)
        Z[:] = 0.0
        Z[:, : self.rank] = centred @ (self.axes * self.weights).T
        Z[:, -1] = np.sqrt((centred - Z[:, : self.rank] @ self.axes) ** 2 @ self.weights)
        return Z

    def decode(self, Z: Floats) -> Floats:
        """The nearest valid quantile vectors (..., K) to the points (..., W)."""
        Q = Z.reshape(-1, Z.shape[-1])[:, : self.rank] @ (self.axes * self.scale)
        Q += self.centre
        project_rows(Q.reshape(-1), self.weights)
        return Q.reshape(*Z.shape[:-1], self.weights.size)
