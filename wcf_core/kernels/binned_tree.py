"""A shallow tree from histograms of a few target columns, for both arms at once."""

import numpy as np
from numpy.typing import NDArray

from wcf_core.arrays import Floats, Ints
from wcf_core.kernels.jit import inlined, kernel
from wcf_core.kernels.lanes import LANES, load, multiply_add, splat, store, total

DEPTH = 3  # three covariates can interact, and a node's histograms stay small
NODES = 2 ** (DEPTH + 1) - 1  # node i has the children 2i + 1 and 2i + 2
# The worth of a gap between the arms, against the same gap in their pooled mean. It is under 1
# because effects usually vary less than outcomes do.
CONTRAST_WORTH = 0.6
RIDGE = 3.0  # units of no signal added to a leaf, so that a tiny one cannot win a split by luck
TIE = 1e-9  # a later split must win by more than rounding, on every processor


@inlined
def _worth(n0: float, n1: float, sums: Floats, whole: Floats, side: float) -> float:
    """The squared error that a leaf removes. Its arm sums (2, W) are `side * whole - sums`."""
    W = sums.shape[1]
    pooled = contrast = splat(0.0)
    for k in range(0, W, LANES):
        control = load(whole, k) * splat(side) - load(sums, k)
        treated = load(whole, W + k) * splat(side) - load(sums, W + k)
        both, gap = control + treated, treated * splat(n0) - control * splat(n1)
        pooled, contrast = multiply_add(both, both, pooled), multiply_add(gap, gap, contrast)
    n = n0 + n1
    return total(pooled) / (n + RIDGE) + CONTRAST_WORTH * total(contrast) / (
        n * (n0 * n1 + RIDGE * n)
    )


@inlined
def _add_bin(histogram: Floats, at: int, sums: Floats) -> None:
    for k in range(0, sums.size, LANES):
        store(sums, k, load(sums, k) + load(histogram, at * sums.size + k))


@kernel
def grow_binned_tree(
    bins: NDArray[np.uint8], n_bins: Ints, A: Ints, weight: Floats, target: Floats, min_leaf: float
) -> tuple[Ints, Ints, Ints]:
    """For bins (d, n) and a weighted target (n, W): each node's feature (-1 at a leaf) and last
    bin to the left, and each unit's leaf. Units past the end of the target only follow the tree.
    """
    (d, everyone), (n, W) = bins.shape, target.shape
    feature, cut, node = np.full(NODES, -1), np.full(NODES, 0), np.full(everyone, 0)
    whole, running = np.zeros((2, W)), np.zeros((2, W))
    for level in range(DEPTH):
        first, width = 2**level - 1, 2**level
        best = np.zeros(width)
        for f in range(d):
            B = n_bins[f]
            histogram, mass = np.zeros(width * B * 2 * W), np.zeros(width * B * 2)
            for i in range(n if B > 1 else 0):
                if node[i] >= first:
                    at = ((node[i] - first) * B + bins[f, i]) * 2 + A[i]
                    mass[at] += weight[i]
                    for k in range(0, W, LANES):
                        row = load(target, i * W + k)
                        store(histogram, at * W + k, load(histogram, at * W + k) + row)
            for j in range(width):
                for k in range(0, 2 * W, LANES):
                    store(whole, k, splat(0.0))
                    store(running, k, splat(0.0))
                n0 = n1 = left0 = left1 = 0.0
                for at in range(j * B, (j + 1) * B):
                    _add_bin(histogram, at, whole)
                    n0, n1 = n0 + mass[2 * at], n1 + mass[2 * at + 1]
                if n0 + n1 < 2 * min_leaf:
                    continue
                unsplit = _worth(n0, n1, whole, whole, 0.0)
                for at in range(j * B, (j + 1) * B - 1):
                    if mass[2 * at] + mass[2 * at + 1] == 0:
                        continue
                    _add_bin(histogram, at, running)
                    left0, left1 = left0 + mass[2 * at], left1 + mass[2 * at + 1]
                    if min(left0 + left1, n0 + n1 - left0 - left1) < min_leaf:
                        continue
                    worth = _worth(left0, left1, running, whole, 0.0)
                    worth += _worth(n0 - left0, n1 - left1, running, whole, 1.0)
                    if worth > max(best[j], unsplit) * (1 + TIE) + TIE:
                        best[j], feature[first + j], cut[first + j] = worth, f, at - j * B
        for i in range(everyone):
            f = feature[node[i]]
            if f >= 0:
                node[i] = 2 * node[i] + 1 + (bins[f, i] > cut[node[i]])
    return feature, cut, node
