"""The energy score of equally weighted particle clouds, and its descent direction.

Clouds are (n, M, W), outcomes (n, W) and weights (W,), all padded with zeros to whole lanes.
"""

import numpy as np

from wcf_core.arrays import Floats
from wcf_core.kernels.jit import inlined, kernel
from wcf_core.kernels.lanes import LANES, load, multiply_add, root, splat, store, totals


@inlined
def _distances_from(
    points: Floats, at: int, clouds: Floats, cloud: int, count: int, w: Floats,
    epsilon: float, distance: Floats, inverse: Floats, row: int,
) -> None:  # fmt: skip
    """Smoothed distances from one point to a cloud's first `count` particles, four at a time."""
    W, out = w.size, row * distance.shape[1]
    for m in range(0, count, LANES):
        a = cloud + m * W
        b = cloud + min(m + 1, count - 1) * W
        c = cloud + min(m + 2, count - 1) * W
        d = cloud + min(m + 3, count - 1) * W
        sum_a = sum_b = sum_c = sum_d = splat(0.0)
        for k in range(0, W, LANES):
            point, weight = load(points, at + k), load(w, k)
            gap_a, gap_b = point - load(clouds, a + k), point - load(clouds, b + k)
            gap_c, gap_d = point - load(clouds, c + k), point - load(clouds, d + k)
            sum_a = multiply_add(weight * gap_a, gap_a, sum_a)
            sum_b = multiply_add(weight * gap_b, gap_b, sum_b)
            sum_c = multiply_add(weight * gap_c, gap_c, sum_c)
            sum_d = multiply_add(weight * gap_d, gap_d, sum_d)
        smoothed = root(totals(sum_a, sum_b, sum_c, sum_d) + splat(epsilon * epsilon))
        store(distance, out + m, smoothed)
        store(inverse, out + m, splat(1.0) / smoothed)


@inlined
def _unit_score(
    clouds: Floats, Q: Floats, i: int, w: Floats, epsilon: float, distance: Floats, inverse: Floats
) -> float:
    """Leaves particle pairs in the scratch tables' lower triangle, and Q's distances in row M."""
    _, M, W = clouds.shape
    cloud = i * M * W
    _distances_from(Q, i * W, clouds, cloud, M, w, epsilon, distance, inverse, M)
    for m in range(1, M):
        _distances_from(clouds, cloud + m * W, clouds, cloud, m, w, epsilon, distance, inverse, m)
    attraction = repulsion = 0.0
    for m in range(M):
        attraction += distance[M, m] - epsilon
        row = 0.0
        for j in range(m):
            row += distance[m, j]
        repulsion += row - m * epsilon
    return attraction / M - repulsion / M**2


@inlined
def _unit_target(clouds: Floats, Q: Floats, i: int, inverse: Floats, target: Floats) -> None:
    _, M, W = clouds.shape
    cloud = i * M * W
    for m in range(M):
        inverse[m, m] = 0.0
        for j in range(m):
            inverse[j, m] = inverse[m, j]
    share = splat(1.0 / M)
    # Two particles a pass: their sums do not wait for each other, and share each load.
    for a in range(0, M, 2):
        b = min(a + 1, M - 1)
        for k in range(0, W, LANES):
            first, second = load(clouds, cloud + a * W + k), load(clouds, cloud + b * W + k)
            push_a = push_b = splat(0.0)
            for j in range(M):
                j_ = np.uint64(j)  # unsigned: no check for a negative index
                other = load(clouds, cloud + j * W + k)
                push_a = multiply_add(splat(inverse[np.uint64(a), j_]), first - other, push_a)
                push_b = multiply_add(splat(inverse[np.uint64(b), j_]), second - other, push_b)
            seen = load(Q, i * W + k)
            pull_a = splat(inverse[M, a]) * (seen - first)
            pull_b = splat(inverse[M, b]) * (seen - second)
            store(target, cloud + a * W + k, multiply_add(push_a, share, pull_a))
            store(target, cloud + b * W + k, multiply_add(push_b, share, pull_b))


@kernel
def scores_and_targets(
    clouds: Floats, Q: Floats, w: Floats, epsilon: float, target: Floats
) -> Floats:
    """Smoothed scores (n,). The first len(target) units also get their preconditioned negative
    gradient, from the same distances."""
    n, M, _ = clouds.shape
    distance, inverse = np.empty((M + 1, M + LANES)), np.empty((M + 1, M + LANES))
    scores = np.empty(n)
    for i in range(n):
        scores[i] = _unit_score(clouds, Q, i, w, epsilon, distance, inverse)
        if i < len(target):
            _unit_target(clouds, Q, i, inverse, target)
    return scores
