"""A whole round of boosting in one call, since threads lose time at each return to Python."""

import numpy as np
from numpy.typing import NDArray

from wcf_core.arrays import Floats, Ints
from wcf_core.kernels.binned_tree import NODES, grow_binned_tree
from wcf_core.kernels.energy import scores_and_targets
from wcf_core.kernels.jit import kernel
from wcf_core.kernels.lanes import LANES
from wcf_core.kernels.shrunk_leaves import shrunk_moves, summarise_target
from wcf_core.kernels.stepping import advance


@kernel
def particle_round(
    clouds: Floats, Z: Floats, A: Ints, weight: Floats, codes: NDArray[np.uint8], n_bins: Ints,
    outward: Floats, epsilon: float, min_leaf: float, reach: Floats, target: Floats,
) -> tuple[Ints, Ints, Floats, Floats]:  # fmt: skip
    """Fits a tree to `target`, moves the clouds, and leaves their new gradient in `target`.

    Returns the tree's features, cuts and moves, and every unit's new score.
    """
    summary, shift_noise, rest_noise = summarise_target(target, outward, weight)
    feature, cut, node = grow_binned_tree(codes, n_bins, A, weight, summary, min_leaf)
    moves = shrunk_moves(target, node, A, weight, reach, shift_noise, rest_noise)
    advance(clouds, node, A, moves, np.zeros(0), clouds)
    ones = np.full(Z.shape[1], 1.0)
    return feature, cut, moves, scores_and_targets(clouds, Z, ones, epsilon, target)


@kernel
def logit_round(
    logits: Floats, y: Ints, weight: Floats, n: int, codes: NDArray[np.uint8], n_bins: Ints,
    min_leaf: float, ridge: float, rate: float,
) -> tuple[Ints, Ints, Floats]:  # fmt: skip
    """Fits a tree to the first n units by Newton's method, and moves all log odds in place."""
    target, bend = np.zeros((n, LANES)), np.zeros(n)
    for i in range(n):
        p = 1 / (1 + np.exp(-logits[i]))
        target[i, 0], bend[i] = weight[i] * (y[i] - p), weight[i] * p * (1 - p)
    feature, cut, node = grow_binned_tree(codes, n_bins, np.full(n, 0), weight, target, min_leaf)
    slope, curvature, values = np.zeros(NODES), np.zeros(NODES), np.zeros(NODES)
    for i in range(n):
        slope[node[i]] += target[i, 0]
        curvature[node[i]] += bend[i]
    for j in range(NODES):
        # A leaf moves only by as much as its slope exceeds its noise.
        noise = curvature[j] + ridge
        values[j] = rate * slope[j] / noise * (1 - noise / max(slope[j] ** 2, noise))
    for i in range(logits.size):
        logits[i] += values[node[i]]
    return feature, cut, values
