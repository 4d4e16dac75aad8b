"""The energy score of any weighted law."""

import numpy as np

from wcf_core.arrays import Floats
from wcf_core.kernels.jit import inlined, kernel
from wcf_core.kernels.lanes import LANES, load, multiply_add, splat, total


@inlined
def _squared_distance(P: Floats, p: int, Q: Floats, q: int, w: Floats) -> float:
    """Between the vectors that start at flat offsets p and q."""
    whole = w.size - w.size % LANES
    partial = splat(0.0)
    for k in range(0, whole, LANES):
        gap = load(P, p + k) - load(Q, q + k)
        partial = multiply_add(load(w, k) * gap, gap, partial)
    squared = total(partial)
    for k in range(whole, w.size):
        squared += w[k] * (P[p + k] - Q[q + k]) ** 2
    return squared


@kernel
def mixture_energy_scores(
    atoms: Floats, mass: Floats, Q: Floats, w: Floats, epsilon: float
) -> Floats:
    """(n,) for atoms (n, M, K) of mass (n, M), at Q (n, K), with grid weights w (K,)."""
    n, M, K = atoms.shape
    points, seen = atoms.reshape(-1), Q.reshape(-1)
    scores = np.zeros(n)
    for i in range(n):
        for m in range(M):
            if mass[i, m] == 0:
                continue
            at = (i * M + m) * K
            term = np.sqrt(_squared_distance(points, at, seen, i * K, w) + epsilon**2) - epsilon
            for j in range(m):
                squared = _squared_distance(points, at, points, (i * M + j) * K, w)
                term -= mass[i, j] * (np.sqrt(squared + epsilon**2) - epsilon)
            scores[i] += mass[i, m] * term
    return scores
