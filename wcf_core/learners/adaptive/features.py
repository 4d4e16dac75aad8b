"""Unit-free transforms of each covariate: itself, and the smooth curves that it cannot draw."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import BSpline

from wcf_core.arrays import Floats, Ints

_INTERVALS = 8  # enough for a few bends, with several units in each even in a small sample
_DEGREE = 3  # cubic: the lowest degree whose joins cannot be seen
# A curve with j bends is expected to be j to this power times smaller. The square is what a penalty
# on the second derivative implies.
_SMOOTHNESS = 2.0


@dataclass(frozen=True, eq=False)
class Curves:
    """Uncorrelated cubic splines of one column, free of its linear trend, gentlest first."""

    knots: Floats
    coef: Floats

    @classmethod
    def learn(cls, x: Floats) -> Curves | None:
        """None where x has fewer than three values."""
        ordered = np.sort(x)
        if np.count_nonzero(ordered[1:] > ordered[:-1]) < 2:
            return None
        breaks = np.unique(ordered[np.arange(_INTERVALS + 1) * (x.size - 1) // _INTERVALS])
        knots = np.concatenate([[breaks[0]] * _DEGREE, breaks, [breaks[-1]] * _DEGREE])
        size = knots.size - _DEGREE - 1
        # Each B-spline's place, by value for the line and by rank for the waves.
        line = np.convolve(knots[1:-1], np.ones(_DEGREE) / _DEGREE, "valid")
        place = np.interp(line, breaks, np.linspace(0, 1, breaks.size))
        bends = np.arange(1, size - 1)
        coef = np.cos(np.pi * np.outer(place, bends)) / bends**_SMOOTHNESS
        waves = BSpline.construct_fast(knots, coef, _DEGREE)(x)
        centred = x - x.mean()
        slope = centred @ waves / (centred @ centred)
        coef = coef - waves.mean(axis=0) - np.outer(line - x.mean(), slope)
        waves = waves - waves.mean(axis=0) - np.outer(centred, slope)
        variance, turn = np.linalg.eigh(waves.T @ waves / x.size)
        if variance[-1] < 1e-10:
            return None
        real = np.flatnonzero(variance > 1e-5 * variance[-1])[::-1]
        return cls(knots, coef @ turn[:, real] / np.sqrt(variance.sum()))

    @cached_property
    def spline(self) -> BSpline:
        return BSpline(self.knots, self.coef, _DEGREE)


@dataclass(frozen=True, eq=False)
class Features:
    """Columns 0 and 1 are a constant and the centred arm; then each covariate, then its curves.

    Covariates are held to the range seen in training, so nothing extrapolates.
    """

    low: Floats
    high: Floats
    mean: Floats
    sd: Floats
    treated_share: float
    curves: list[Curves | None]

    @classmethod
    def learn(cls, X: Floats, A: Ints) -> Features:
        low, high = X.min(axis=0), X.max(axis=0)
        mean, sd = X.mean(axis=0), np.where(high > low, X.std(axis=0), np.inf)
        curves = [Curves.learn(x) for x in ((X - mean) / sd).T]
        return cls(low, high, mean, sd, float(A.mean()), curves)

    @cached_property
    def curve_bounds(self) -> Ints:
        """Covariate j's curves are the columns bounds[j]:bounds[j + 1]."""
        widths = [0 if curve is None else curve.coef.shape[1] for curve in self.curves]
        return 2 + len(widths) + np.r_[0, np.cumsum(widths)]

    def __call__(self, X: Floats, A: Ints | float) -> Floats:
        """(columns, n): a row a feature."""
        bounds = self.curve_bounds
        out = np.empty((bounds[-1], len(X)))
        out[0], out[1] = 1.0, 2 * (A - self.treated_share)
        out[2 : bounds[0]] = ((np.clip(X, self.low, self.high) - self.mean) / self.sd).T
        for j, curve in enumerate(self.curves):
            if curve is not None:
                out[bounds[j] : bounds[j + 1]] = curve.spline(out[2 + j]).T
        return out
