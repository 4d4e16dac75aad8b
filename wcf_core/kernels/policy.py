"""The exact search for a treatment rule of depth one or two."""

import numpy as np

from wcf_core.arrays import Floats, Ints
from wcf_core.kernels.jit import inlined, kernel

N_BINS = 32


@inlined
def _worth(left: float, total: float) -> float:
    """Of a split, beyond that of one decision for both its sides."""
    return max(left, 0.0) + max(total - left, 0.0) - max(total, 0.0)


@kernel
def best_rule(bins: np.ndarray, gain: Floats, depth: int, least: int, tie: float) -> Ints:
    """The column and last left bin (3, 2) of the root and its two children; -1 for no split.

    `bins` (d, n) holds each unit's bin. A leaf has `least` units, and is treated if its `gain`
    sums to more than zero. A larger rule must win by more than `tie`.
    """
    d, n = bins.shape
    total, rule = gain.sum(), np.full((3, 2), -1, dtype=np.int64)
    best = max(total, 0.0)
    sums, counts = np.empty((N_BINS, N_BINS)), np.empty((N_BINS, N_BINS), dtype=np.int64)
    side_sum, side_count = np.empty((N_BINS, 2)), np.empty((N_BINS, 2), dtype=np.int64)
    worth, child = np.empty((N_BINS, 2)), np.empty((N_BINS, 2, 2), dtype=np.int64)
    for j in range(d):
        worth[:], child[:] = 0.0, -1
        for k in range(d if depth == 2 else 1):
            sums[:], counts[:] = 0.0, 0
            for i in range(n):
                sums[bins[j, i], bins[k, i]] += gain[i]
                counts[bins[j, i], bins[k, i]] += 1
            # Now each entry becomes that of all bins up to its row and column.
            for a in range(N_BINS):
                row_sum, row_count = 0.0, 0
                for b in range(N_BINS):
                    row_sum, row_count = row_sum + sums[a, b], row_count + counts[a, b]
                    sums[a, b] = row_sum + (sums[a - 1, b] if a else 0.0)
                    counts[a, b] = row_count + (counts[a - 1, b] if a else 0)
            for a in range(N_BINS):
                side_sum[a, 0], side_sum[a, 1] = sums[a, -1], total - sums[a, -1]
                side_count[a, 0], side_count[a, 1] = counts[a, -1], n - counts[a, -1]
                for side in range(2 if depth == 2 else 0):
                    for b in range(N_BINS - 1):
                        left = sums[-1, b] - sums[a, b] if side else sums[a, b]
                        size = counts[-1, b] - counts[a, b] if side else counts[a, b]
                        more = _worth(left, side_sum[a, side])
                        fits = least <= size <= side_count[a, side] - least
                        if fits and more > worth[a, side] + tie:
                            worth[a, side], child[a, side, 0], child[a, side, 1] = more, k, b
        for a in range(N_BINS - 1):
            value = max(side_sum[a, 0], 0.0) + max(side_sum[a, 1], 0.0) + worth[a, 0] + worth[a, 1]
            value -= 2 * tie * (1 + (child[a, 0, 0] >= 0) + (child[a, 1, 0] >= 0))
            if min(side_count[a, 0], side_count[a, 1]) >= least and value > best:
                best, rule[0, 0], rule[0, 1] = value, j, a
                for side in range(2):
                    rule[1 + side, 0], rule[1 + side, 1] = child[a, side, 0], child[a, side, 1]
    return rule
