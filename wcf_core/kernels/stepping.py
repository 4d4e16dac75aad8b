"""Moving particle clouds (n, M, W) by the leaves of trees, whose moves are (leaves, 2, M, W).

Where weights w (K,) are given, each particle's first K entries are then made non-decreasing.
"""

import numpy as np

from wcf_core.arrays import Floats, Ints
from wcf_core.kernels.isotonic import pool_violators
from wcf_core.kernels.jit import inlined, kernel
from wcf_core.kernels.lanes import LANES, any_below, load, store


@inlined
def _falls(flat: Floats, at: int, K: int) -> bool:
    falls = False
    if K > LANES:
        for k in range(0, K - 1, LANES):
            window = at + min(k, K - 1 - LANES)
            falls |= any_below(load(flat, window + 1), load(flat, window))
    else:
        for k in range(at, at + K - 1):
            falls |= flat[k + 1] < flat[k]
    return falls


@inlined
def _move(
    source: Floats, out: Floats, i: int, moves: Floats, block: int,
    w: Floats, mass: Floats, ends: Ints,
) -> None:  # fmt: skip
    _, _, M, W = moves.shape
    at = i * M * W
    for k in range(0, M * W, LANES):
        store(out, at + k, load(source, at + k) + load(moves, block * M * W + k))
    for m in range(M if w.size else 0):
        if _falls(out, at + m * W, w.size):
            pool_violators(out, at + m * W, w, mass, ends)


@kernel
def advance(clouds: Floats, leaf: Ints, A: Ints, moves: Floats, w: Floats, out: Floats) -> None:
    """One round for units whose leaves are known. `out` may be `clouds` itself."""
    source, flat = clouds.reshape(-1), out.reshape(-1)
    mass, ends = np.empty(w.size), np.empty(w.size, np.int64)
    for i in range(len(clouds)):
        _move(source, flat, i, moves, 2 * leaf[i] + A[i], w, mass, ends)


@kernel
def replay(
    clouds: Floats, X: Floats, arm: int, roots: Ints, feature: Ints, threshold: Floats,
    child: Ints, moves: Floats, w: Floats,
) -> None:  # fmt: skip
    """Every round in order, in place. `child` is a node's left child, or a leaf's row of moves."""
    flat = clouds.reshape(-1)
    mass, ends = np.empty(w.size), np.empty(w.size, np.int64)
    for root in roots:
        for i in range(len(X)):
            node = root
            while feature[node] >= 0:
                node = child[node] + (X[i, feature[node]] > threshold[node])
            _move(flat, flat, i, moves, 2 * child[node] + arm, w, mass, ends)
