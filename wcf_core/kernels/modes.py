"""Residuals from the nearest of a few separated modes."""

import numpy as np

from wcf_core.arrays import Floats
from wcf_core.kernels.jit import kernel

_ROUNDS = 5  # of k-means: modes that are far apart are found in two or three
_LEAST_SHARE = 0.05  # a mode with less of the weight is only a few outliers


@kernel
def from_modes(r: Floats, weight: Floats, centres: Floats, out: Floats) -> float:
    """Settles the rising `centres`, and writes each residual's Newton step to `out`.

    Returns the step's variance, which is infinite if a mode is nearly empty.
    """
    modes, whole = centres.size, 0.0
    nearest, edges = np.zeros(r.size, np.int64), np.zeros(modes - 1)
    for i in range(r.size):
        whole += weight[i]
    for _ in range(_ROUNDS):
        mass, sums = np.zeros(modes), np.zeros(modes)
        for m in range(modes - 1):
            edges[m] = (centres[m + 1] + centres[m]) / 2
        for i in range(r.size):
            nearest[i] = 0
            for m in range(modes - 1):
                nearest[i] += r[i] > edges[m]
            mass[nearest[i]] += weight[i]
            sums[nearest[i]] += weight[i] * r[i]
        for m in range(modes):
            if mass[m] < _LEAST_SHARE * whole:
                return np.inf
            centres[m] = sums[m] / mass[m]
    # Units near an edge change mode as the fit moves, which flattens the response.
    on_edge, variance = modes - 1.0, 0.0
    for i in range(r.size):
        for m in range(modes - 1):
            on_edge += weight[i] * (abs(r[i] - edges[m]) < (centres[m + 1] - centres[m]) / 8)
    slope = max(1 - 4 * on_edge / whole, 1e-3)
    for i in range(r.size):
        out[i] = (r[i] - centres[nearest[i]]) / slope
        variance += weight[i] * out[i] ** 2 / whole
    return variance
