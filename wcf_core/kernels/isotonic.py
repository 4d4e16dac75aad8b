"""Weighted projection onto non-decreasing vectors."""

import numpy as np

from wcf_core.arrays import Floats, Ints
from wcf_core.kernels.jit import inlined, kernel


@inlined
def pool_violators(flat: Floats, at: int, w: Floats, mass: Floats, ends: Ints) -> None:
    """Project flat[at : at + K] in place; `mass` and `ends` (K,) are scratch."""
    blocks = 0
    for k in range(w.size):
        value, weight = flat[at + k], w[k]
        while blocks > 0 and flat[at + blocks - 1] > value:
            blocks -= 1
            pooled = mass[blocks] + weight
            value = (flat[at + blocks] * mass[blocks] + value * weight) / pooled
            weight = pooled
        flat[at + blocks], mass[blocks], ends[blocks] = value, weight, k + 1
        blocks += 1
    # Last block first, so that no block's value is overwritten before it is read.
    for block in range(blocks - 1, -1, -1):
        value = flat[at + block]
        for k in range(ends[block - 1] if block else 0, ends[block]):
            flat[at + k] = value


@kernel
def project_rows(flat: Floats, w: Floats) -> None:
    """Project each run of K numbers in place."""
    K = w.size
    mass, ends = np.empty(K), np.empty(K, np.int64)
    for at in range(0, flat.size, K):
        for k in range(at + 1, at + K):
            if flat[k] < flat[k - 1]:
                pool_violators(flat, at, w, mass, ends)
                break
