"""Where the particles stand before the first tree."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from wcf_core.arrays import Floats, Ints
from wcf_core.kernels.lanes import aligned, padded
from wcf_core.kernels.support import settle_support_points
from wcf_core.learners.adaptive.ridge import Ridge, predict
from wcf_core.learners.adaptive.robust import first_step, newton_step, typical_size
from wcf_core.learners.adaptive.terms import Terms

_PASSES = 4  # one rough fit, then three in which the centre and the spread correct each other
_LOG_SPREAD_LIMIT = 2.5  # a factor of 12 either way, so that no unit's weight swamps the rest
# The SD of the log spread from which units are reweighted. Below it that would save about 4% of the
# variance or less, for the cost of a new Gram matrix.
_UNEVEN = 0.1
_MOST_RESIDUALS = 4000  # over 150 for each particle, which is enough to place it
_SUPPORT_ITERATIONS = 25  # the points start evenly spread, and boosting moves them on
_BLOCKS = (slice(0, 1), slice(1, None))  # the mean and the shape each have their own spread


@dataclass(frozen=True, eq=False)
class Start:
    """Particle m stands at centre(x, a) + spread(x, a) * pattern[m]."""

    centre: Floats  # a model (rank, p + 1) of the coordinates
    log_spread: Floats  # a model (2, p + 1) for the two blocks
    pattern: Floats  # (M, W)

    @classmethod
    def flat(cls, Z: Floats, weight: Floats, n_columns: int, n_particles: int) -> Start:
        """The law of Z (rank, n) with no covariates."""
        centre, log_spread = (np.zeros((rows, n_columns + 1)) for rows in (len(Z), 2))
        return cls(centre, log_spread, _support_points(Z, weight, n_particles))

    @classmethod
    def smooth(
        cls,
        Z: Floats,
        weight: Floats,
        cluster: Ints | None,
        terms: Terms,
        design: Floats,
        n_particles: int,
    ) -> Start:
        """A robust regression of Z (rank, n), alternating with one of its residuals' size."""
        plain = Ridge(terms, design, weight, cluster)
        centre, log_spread = (np.zeros((rows, design.shape[1] + 1)) for rows in (len(Z), 2))
        centre[:, -1] = np.median(Z, axis=1)
        fitted, spread = predict(centre, design), np.ones((2, weight.size))
        degrees = np.ones(len(Z))
        for turn in range(_PASSES):
            for b, block in enumerate(_BLOCKS[: len(Z)]):
                residual = (Z[block] - fitted[block]) / spread[b]
                step = newton_step(residual, weight, b == 0) if turn else first_step(residual)
                ridge = plain
                if np.log(spread[b]).std() > _UNEVEN:
                    precision = weight / spread[b] ** 2
                    ridge = Ridge(terms, design, precision * plain.mass / precision.sum(), cluster)
                response = fitted[block] + step * spread[b]
                centre[block], degrees[block] = ridge.fit(response, centre[block], leading=b == 0)
            fitted = predict(centre, design)
            if turn > 0:
                log_spread = _refit_spread(plain, Z - fitted, log_spread, spread)
                spread = _spread(log_spread, design)
        # A new unit misses the fit by more than the units that made it.
        used = np.minimum(degrees / plain.mass, 0.5)[:, None]
        residual = (Z - fitted) / spread[np.minimum(np.arange(len(Z)), 1)]
        residual *= np.sqrt((1 + used) / (1 - used))
        return cls(centre, log_spread, _support_points(residual, weight, n_particles))

    def clouds(self, design: Floats) -> Floats:
        """(n, M, W)."""
        (M, W), rank = self.pattern.shape, len(self.centre)
        centre = np.zeros((len(design), W))
        centre[:, :rank] = predict(self.centre, design).T
        spread = _spread(self.log_spread, design)[np.minimum(np.arange(W), 1)].T
        out = aligned(len(design), M, W)
        np.multiply(spread[:, None, :], self.pattern, out=out)
        out += centre[:, None, :]
        return out


def _spread(log_spread: Floats, design: Floats) -> Floats:
    return np.exp(np.clip(predict(log_spread, design), -_LOG_SPREAD_LIMIT, _LOG_SPREAD_LIMIT))


def _refit_spread(ridge: Ridge, residual: Floats, log_spread: Floats, spread: Floats) -> Floats:
    """One scoring step of a log-link regression of each block's residual size."""
    size = np.stack([np.linalg.norm(residual[block], axis=0) for block in _BLOCKS]) / spread
    size = np.minimum(size, 5 * typical_size(size)[:, None])
    mean = np.maximum(size @ ridge.weight / ridge.mass, 1e-6)[:, None]
    response = np.log(spread) + size / mean
    return ridge.fit(response - response @ ridge.weight[:, None] / ridge.mass, log_spread)[0]


def _support_points(residual: Floats, weight: Floats, n_particles: int) -> Floats:
    """(M, W) for residuals (rank, n), starting from evenly spaced ones."""
    order = np.argsort(residual[0].round(9), kind="stable")[:: -(-weight.size // _MOST_RESIDUALS)]
    data, share = residual[:, order], weight[order] / weight[order].sum()
    heights = (np.arange(n_particles) + 0.499) / n_particles
    points = np.ascontiguousarray(data.T[np.searchsorted(np.cumsum(share), heights)])
    radius = float(typical_size(np.linalg.norm(data - points.mean(axis=0)[:, None], axis=0)))
    settle_support_points(points, padded(data), padded(share), 0.2 * radius, _SUPPORT_ITERATIONS)
    return padded(np.column_stack([points, np.zeros(n_particles)]))
