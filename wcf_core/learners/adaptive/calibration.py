"""From held-out log odds to probabilities that can be divided by."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit, softmax

from wcf_core.arrays import Floats, Ints

# Factors on the log odds, from no signal at all (0) to a model that was shrunk too far (1.6). They
# are closest near 1, where a good model lies.
_SLOPES = np.array([0.0, 0.25, 0.5, 0.7, 0.85, 1.0, 1.15, 1.35, 1.6])
# Most belief is on a model that is about right, and some on one that found only noise.
_SLOPE_PRIOR = np.array([1.0, 0.5, 0.7, 1.5, 3, 6, 4, 2, 1])
# The base rate's share in the mixture. At 0.2 and even arms no inverse weight passes 10.
_FLOORS = np.array([0.0, 0.02, 0.05, 0.1, 0.2])
_FLOOR_PRIOR = np.array([4.0, 2, 2, 1, 1])  # no floor, unless held-out units ask for one


@dataclass(frozen=True, eq=False)
class Calibration:
    """Logistic curves of several slopes, mixed with the base rate by their held-out likelihood.

    The base rate's part keeps the probabilities off 0 and 1 where the data show that they level
    off, which is where an inverse weight does the most harm.
    """

    intercepts: Floats
    slopes: Floats
    shares: Floats
    floor: float

    @classmethod
    def constant(cls, rate: float) -> Calibration:
        return cls(np.empty(0), np.empty(0), np.empty(0), float(rate))

    @classmethod
    def learn(cls, logits: Floats, y: Ints, weight: Floats, rate: float) -> Calibration:
        intercepts = (1 - _SLOPES) * logit(rate)
        for _ in range(3):
            p = expit(intercepts[:, None] + np.outer(_SLOPES, logits))
            intercepts += np.clip((y - p) @ weight / ((p * (1 - p)) @ weight + 1), -1, 1)
        p = expit(intercepts[:, None] + np.outer(_SLOPES, logits))
        mixed = p + _FLOORS[:, None, None] * (rate - p)
        likelihood = np.log(np.maximum(np.where(y == 1, mixed, 1 - mixed), 1e-12)) @ weight
        belief = softmax(likelihood + np.log(np.outer(_FLOOR_PRIOR, _SLOPE_PRIOR)))
        floor = float(rate * _FLOORS @ belief.sum(axis=1))
        return cls(intercepts, _SLOPES, (1 - _FLOORS) @ belief, floor)

    def __call__(self, logits: Floats) -> Floats:
        return self.floor + expit(self.intercepts + np.outer(logits, self.slopes)) @ self.shares
