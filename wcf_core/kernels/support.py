"""A few equally weighted points that stand for many: Mak and Joseph's support points."""

import numpy as np

from wcf_core.arrays import Floats
from wcf_core.kernels.jit import kernel
from wcf_core.kernels.lanes import LANES, load, multiply_add, root, splat, store, total


@kernel
def settle_support_points(
    points: Floats, data: Floats, weight: Floats, epsilon: float, iterations: int
) -> None:
    """Moves points (M, r) in place to lower their energy distance from data (r, n).

    The weights (n,) sum to 1, and n is padded to whole lanes with weight 0. Each update
    minimises a quadratic bound on the distance, so no step length is needed.
    """
    (M, r), n = points.shape, weight.size
    pull, push = np.zeros(n), np.zeros(r)
    for _ in range(iterations):
        for m in range(M):
            pulls = splat(0.0)
            for i in range(0, n, LANES):
                squared = splat(epsilon * epsilon)
                for c in range(r):
                    gap = load(data, c * n + i) - splat(points[m, c])
                    squared = multiply_add(gap, gap, squared)
                strength = load(weight, i) / root(squared)
                store(pull, i, strength)
                pulls = pulls + strength
            for c in range(r):
                push[c] = 0.0
            for other in range(M):
                apart = epsilon * epsilon
                for c in range(r):
                    apart += (points[m, c] - points[other, c]) ** 2
                force = 1 / (M * np.sqrt(apart))
                for c in range(r):
                    push[c] += force * (points[m, c] - points[other, c])
            for c in range(r):
                moment = splat(0.0)
                for i in range(0, n, LANES):
                    moment = multiply_add(load(pull, i), load(data, c * n + i), moment)
                points[m, c] = (total(moment) + push[c]) / total(pulls)
