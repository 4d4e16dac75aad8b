"""Summaries of many quantile vectors in one pass each, with no temporary arrays."""

import numpy as np

from wcf_core.arrays import Floats
from wcf_core.kernels.jit import kernel

FLAT = 1e-12  # a spread below this is rounding error, and has no skewness


@kernel
def sd_and_skewness(Q: Floats, w: Floats) -> Floats:
    """(2, m) for Q (m, K). A vector that is flat to rounding has skewness 0."""
    m, K = Q.shape
    out = np.empty((2, m))
    for i in range(m):
        # Measured from the first entry, a flat vector has exactly no spread.
        origin, mean, second, third = Q[i, 0], 0.0, 0.0, 0.0
        for k in range(K):
            mean += w[k] * (Q[i, k] - origin)
        for k in range(K):
            gap = Q[i, k] - origin - mean
            second += w[k] * gap * gap
            third += w[k] * gap * gap * gap
        sd = np.sqrt(second)
        out[0, i] = sd
        out[1, i] = third / (second * sd) if sd > FLAT * abs(origin + mean) else 0.0
    return out
