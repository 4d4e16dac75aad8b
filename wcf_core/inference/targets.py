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
    check_choice(target, list(TARGETS), "target")
    tilt = {"all": 1.0, "treated": propensity, "overlap": propensity * (1 - propensity)}[target]
    return tilt / np.where(A == 1, propensity, 1 - propensity)
