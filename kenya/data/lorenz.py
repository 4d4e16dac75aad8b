"""A quantile function rebuilt from a survey's mean, median and decile shares."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicHermiteSpline, PchipInterpolator

from wcf_core.arrays import Floats
from wcf_core.errors import InputError

_DECILES = np.linspace(0, 1, 11)
_FINE_LEVELS = np.linspace(0, 1, 2001)
_LEAST_SLOPE = 1e-6


@dataclass(frozen=True, eq=False)
class LorenzCurve:
    """A monotone cubic through the cumulative shares; its slope times the mean is the quantile."""

    curve: CubicHermiteSpline
    survey_mean: float

    @classmethod
    def through(cls, shares: Floats, mean: float, median: float | None = None) -> "LorenzCurve":
        """Fit ten decile shares as published, unrescaled. A median fixes the slope at one half."""
        heights = np.concatenate([[0.0], np.cumsum(shares)])
        slopes = PchipInterpolator(_DECILES, heights)(_DECILES, nu=1)
        if median is not None:
            slopes[5] = median / mean
        curve = CubicHermiteSpline(_DECILES, heights, slopes)
        if not curve(_FINE_LEVELS, nu=1).min() > _LEAST_SLOPE:
            raise InputError(
                "The decile shares, mean and median imply consumption at or below zero. "
                "Check that they describe one survey and that the shares run from poor to rich."
            )
        return cls(curve, mean)

    def quantiles(self, levels: Floats) -> Floats:
        return self.survey_mean * self.curve(levels, nu=1)

    def mean(self) -> float:
        return float(np.trapezoid(self.quantiles(_FINE_LEVELS), _FINE_LEVELS))

    def gini(self) -> float:
        return float(1 - 2 * np.trapezoid(self.curve(_FINE_LEVELS), _FINE_LEVELS))
