"""The populations that an effect can be averaged over."""

import numpy as np

from wcf_core.arrays import Floats, Ints
from wcf_core.inference.checks import check_choice

TARGETS = {
    "all": "all units",
    "treated": "the treated",
    "overlap": "the overlap population",
}


def balancing_weights(A: Floats | Ints, propensity: Floats, target: str) -> Floats:
    """Weights that make each arm resemble the target population."""
    check_target(target)
    tilt = {"all": 1.0, "treated": propensity, "overlap": propensity * (1 - propensity)}[target]
    return tilt / np.where(A == 1, propensity, 1 - propensity)


def masses(A: Floats | Ints, propensity: Floats, target: str) -> Floats:
    """How much each unit counts in the target population."""
    # The tilt plus its derivative times (A - e): this keeps the score orthogonal to e.
    ones = np.ones_like(propensity)
    return {"all": ones, "treated": A * ones, "overlap": (A - propensity) ** 2}[target]


def check_target(target: str) -> None:
    check_choice(target, list(TARGETS), "target")
