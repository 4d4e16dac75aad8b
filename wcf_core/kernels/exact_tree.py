"""The paper's tree: an exhaustive search for splits of a many-column target."""

import numpy as np

from wcf_core.arrays import Floats, Ints
from wcf_core.kernels.jit import inlined, kernel
from wcf_core.kernels.lanes import LANES, load, multiply_add, splat, store, totals

MIN_GAIN = 1e-12  # the paper's
# Two covariates can cut a node into the same two sets. The first must win on every processor,
# so a later candidate has to be better by more than rounding can explain.
TIE = 1e-11


@inlined
def _prefix_norms(
    target: Floats, rows: Ints, count: int, mean: Floats, running: Floats, norms: Floats
) -> None:
    """norms[j] = |sum of the first j + 1 rows' centred targets|^2, for j < count."""
    width = target.shape[1]
    running[:] = 0.0
    for j in range(0, count, LANES):
        a, b = rows[j] * width, rows[min(j + 1, count - 1)] * width
        c, d = rows[min(j + 2, count - 1)] * width, rows[min(j + 3, count - 1)] * width
        norm_a = norm_b = norm_c = norm_d = splat(0.0)
        for k in range(0, width, LANES):
            centre = load(mean, k)
            after_a = load(running, k) + (load(target, a + k) - centre)
            after_b = after_a + (load(target, b + k) - centre)
            after_c = after_b + (load(target, c + k) - centre)
            after_d = after_c + (load(target, d + k) - centre)
            store(running, k, after_d)
            norm_a = multiply_add(after_a, after_a, norm_a)
            norm_b = multiply_add(after_b, after_b, norm_b)
            norm_c = multiply_add(after_c, after_c, norm_c)
            norm_d = multiply_add(after_d, after_d, norm_d)
        store(norms, j, totals(norm_a, norm_b, norm_c, norm_d))


@inlined
def _allowed_cuts(
    x: Floats, A: Ints, rows: Ints, treated: int, min_leaf: int, min_arm: int, cuts: Ints
) -> int:
    """Lists each j at which rows[: j + 1] may go left, and returns how many there are."""
    n, found, left_treated = rows.size, 0, 0
    for j in range(n - min_leaf):
        left_treated += A[rows[j]]
        right_treated = treated - left_treated
        smallest = min(left_treated, j + 1 - left_treated, right_treated, n - j - 1 - right_treated)
        if j + 1 >= min_leaf and smallest >= min_arm and x[rows[j]] < x[rows[j + 1]]:
            cuts[found] = j
            found += 1
    return found


@inlined
def _sum_by_arm(target: Floats, A: Ints, rows: Ints, sums: Floats, node: int) -> int:
    """Adds the rows' targets to sums[node] (2, width), and returns how many are treated."""
    width, treated = target.shape[1], 0
    for i in rows:
        treated += A[i]
        at = (2 * node + A[i]) * width
        for k in range(0, width, LANES):
            store(sums, at + k, load(sums, at + k) + load(target, i * width + k))
    return treated


@inlined
def _partition(rows: Ints, x: Floats, threshold: float, spare: Ints) -> None:
    """Moves the rows with x <= threshold to the front; both sides keep their order."""
    left = right = 0
    for j in range(rows.size):
        i = rows[j]
        goes_left = x[i] <= threshold
        rows[left] = spare[right] = i
        left += goes_left
        right += not goes_left
    for j in range(right):
        rows[left + j] = spare[j]


@kernel
def grow_exact_tree(
    columns: Floats, order: Ints, A: Ints, target: Floats, depth: int, min_leaf: int, min_arm: int
) -> tuple[Ints, Floats, Ints, Ints, Floats, Ints]:
    """Covariates `columns` (d, n) with their argsorts `order` (d, n), which is used up.

    Returns each node's feature (-1 at a leaf), threshold, left child, arm counts (2,) and arm
    sums of the target (2, width); and each unit's leaf.
    """
    (d, n), width = columns.shape, target.shape[1]
    most = 2 * min(2 ** min(depth, 30), max(n // min_leaf, 1)) - 1
    feature, left = np.full(most, -1), np.full(most, -1)
    threshold, sums = np.zeros(most), np.zeros(most * 2 * width).reshape(most, 2, width)
    start, stop, level, treated = np.full(most, 0), np.full(most, n), np.full(most, 0), left.copy()
    leaf_of, cuts = np.full(n, 0), np.full(n, 0)
    mean, running, norms = np.zeros(width), np.zeros(width), np.zeros(n + LANES)
    treated[0] = _sum_by_arm(target, A, order[0], sums, 0)
    nodes, node = 1, 0
    while node < nodes:
        lo, hi = start[node], stop[node]
        for k in range(width):
            mean[k] = (sums[node, 0, k] + sums[node, 1, k]) / (hi - lo)
        best, best_cut = MIN_GAIN, 0
        for f in range(d if level[node] < depth else 0):
            rows = order[f][lo:hi]
            found = _allowed_cuts(columns[f], A, rows, treated[node], min_leaf, min_arm, cuts)
            if found:
                _prefix_norms(target, rows, cuts[found - 1] + 1, mean, running, norms)
            for j in cuts[:found]:
                gain = norms[j] * rows.size / ((j + 1) * (rows.size - j - 1))
                if gain > best * (1 + TIE):
                    best, best_cut, feature[node] = gain, lo + j, f
        f = feature[node]
        if f < 0:
            for i in order[0][lo:hi]:
                leaf_of[i] = node
        else:
            below, above = columns[f, order[f, best_cut]], columns[f, order[f, best_cut + 1]]
            middle = (below + above) / 2
            threshold[node] = middle if middle < above else below
            for g in range(d if level[node] + 1 < depth else 1):
                _partition(order[g][lo:hi], columns[f], threshold[node], cuts)
            left[node] = nodes
            start[nodes], stop[nodes] = lo, best_cut + 1
            start[nodes + 1], stop[nodes + 1] = best_cut + 1, hi
            level[nodes] = level[nodes + 1] = level[node] + 1
            small = nodes + (2 * (best_cut + 1) > lo + hi)
            large = 2 * nodes + 1 - small
            treated[small] = _sum_by_arm(
                target, A, order[0][start[small] : stop[small]], sums, small
            )
            treated[large] = treated[node] - treated[small]
            for arm in range(2):
                for k in range(width):
                    sums[large, arm, k] = sums[node, arm, k] - sums[small, arm, k]
            nodes += 2
        node += 1
    counts = np.full(2 * nodes, 0).reshape(nodes, 2)
    for node in range(nodes):
        counts[node, 0], counts[node, 1] = stop[node] - start[node] - treated[node], treated[node]
    return feature[:nodes], threshold[:nodes], left[:nodes], counts, sums[:nodes], leaf_of
