"""Kernels that grow honest trees on Fourier features and turn their leaves into weights.

A group of trees is three arrays with a row for each tree. `links[tree, node]` holds the split's
covariate, the left child (the right one follows it) and the node's range in `filling[tree]`.
A leaf's left child is 0.
"""

import numpy as np

from wcf_core.arrays import Floats, Ints
from wcf_core.kernels.jit import kernel

_COVARIATE, _LEFT, _FIRST, _END = range(4)
_LARGEST_LEAF = 15


@kernel
def _shuffle_front(values: Ints, count: int, rng: np.random.Generator) -> None:
    for i in range(count):
        j = i + int(rng.random() * (values.size - i))
        values[i], values[j] = values[j], values[i]


@kernel
def best_mean_cut(rows: Ints, x: Floats, features: Floats, sums: Floats) -> tuple[float, float]:
    """DRF's highest score and its threshold, for rows sorted by x. `sums` is (2, p) scratch."""
    n, width = rows.size, features.shape[1]
    sums[:] = 0.0
    for row in rows:
        for k in range(width):
            sums[1, k] += features[row, k]
    best, threshold = 0.0, np.inf
    for n_left in range(1, n):
        row = rows[n_left - 1]
        per_left, per_right, gap = 1 / n_left, 1 / (n - n_left), 0.0
        for k in range(width):
            sums[0, k] += features[row, k]
            gap += (sums[0, k] * per_left - (sums[1, k] - sums[0, k]) * per_right) ** 2
        # The package divides integers here, so a child of one row scores 0.
        score = (n_left * (n - n_left) // n) * gap / (width // 2)
        if score > best and x[row] < x[rows[n_left]]:
            best, threshold = score, x[row]
    return best, threshold


@kernel
def best_contrast_cut(rows: Ints, x: Floats, features: Floats, A: Ints) -> tuple[float, float]:
    """Causal-DRF's highest score and its threshold. `features` is each row's summed (re, im)."""
    n = rows.size
    n1, re0, im0, re1, im1 = 0.0, 0.0, 0.0, 0.0, 0.0
    for row in rows:
        a = float(A[row])
        n1 += a
        re0, im0 = re0 + (1 - a) * features[row, 0], im0 + (1 - a) * features[row, 1]
        re1, im1 = re1 + a * features[row, 0], im1 + a * features[row, 1]
    best, threshold = 0.0, np.inf
    left1, left_re0, left_im0, left_re1, left_im1 = 0.0, 0.0, 0.0, 0.0, 0.0
    for n_left in range(1, n):
        row = rows[n_left - 1]
        a = float(A[row])
        left1 += a
        left_re0 += (1 - a) * features[row, 0]
        left_im0 += (1 - a) * features[row, 1]
        left_re1 += a * features[row, 0]
        left_im1 += a * features[row, 1]
        left0, right1 = n_left - left1, n1 - left1
        right0 = n - n_left - right1
        if left0 * left1 * right0 * right1 == 0:
            continue
        contrast = (
            (left_re1**2 + left_im1**2) / left1
            - (left_re0**2 + left_im0**2) / left0
            - ((re1 - left_re1) ** 2 + (im1 - left_im1) ** 2) / right1
            + ((re0 - left_re0) ** 2 + (im0 - left_im0) ** 2) / right0
        )
        score = n_left * (n - n_left) * contrast**2
        if score > best and x[row] < x[rows[n_left]]:
            best, threshold = score, x[row]
    return best / (10 * n), threshold


@kernel
def _partition(rows: Ints, x: Floats, threshold: float, scratch: Ints) -> np.int64:
    """Move the rows with x <= threshold to the front, keeping their order, and count them."""
    n_left, n_right = np.uint64(0), np.uint64(0)
    for i in range(rows.size):
        # Writing to both sides avoids a branch that the processor cannot predict.
        row = rows[i]
        rows[n_left], scratch[n_right] = row, row
        n_left += np.uint64(x[row] <= threshold)
        n_right += np.uint64(x[row] > threshold)
    for j in range(n_right):
        rows[n_left + np.uint64(j)] = scratch[j]
    return np.int64(n_left)


@kernel
def _grow_tree(
    columns: Floats,
    A: Ints,
    features: Floats,
    causal: bool,
    growing: Ints,
    filling: Ints,
    links: Ints,
    thresholds: Floats,
    rng: np.random.Generator,
) -> int:
    """Write one tree, breadth first, and return its node count.

    `growing[c]` lists the growing rows in the order of covariate c.
    """
    d, n_growing = growing.shape
    covariates, sums = np.arange(d), np.empty((2, features.shape[2]))
    scratch = np.empty(n_growing + 1, growing.dtype)
    spans = np.empty((len(links), 2), np.int64)
    spans[0] = 0, n_growing
    links[0] = 0, 0, 0, filling.size
    node, n_nodes = 0, 1
    while node < n_nodes:
        first, end = spans[node, 0], spans[node, 1]
        best, covariate, threshold = 0.0, 0, np.inf
        if end - first > _LARGEST_LEAF:
            n_tried = min(d, max(1, rng.poisson(d)))
            _shuffle_front(covariates, n_tried, rng)
            for c in covariates[:n_tried]:
                rows = growing[c, first:end]
                if causal:
                    score, cut = best_contrast_cut(rows, columns[c], features[node], A)
                else:
                    score, cut = best_mean_cut(rows, columns[c], features[0], sums)
                if score > best:
                    best, covariate, threshold = score, c, cut
        if best > 0:
            x = columns[covariate]
            low, high = np.int64(links[node, _FIRST]), np.int64(links[node, _END])
            for c in range(d):
                middle = first + _partition(growing[c, first:end], x, threshold, scratch)
            divide = low + _partition(filling[low:high], x, threshold, scratch)
            spans[n_nodes] = first, middle
            spans[n_nodes + 1] = middle, end
            links[n_nodes] = 0, 0, low, divide
            links[n_nodes + 1] = 0, 0, divide, high
            links[node, _COVARIATE], links[node, _LEFT] = covariate, n_nodes
            n_nodes += 2
            # A child that no filling row reaches gives way to its sibling.
            threshold = -np.inf if divide == low else np.inf if divide == high else threshold
        thresholds[node] = threshold
        node += 1
    return n_nodes


@kernel
def grow_group(
    columns: Floats,
    A: Ints,
    features: Floats,
    causal: bool,
    ranked: Ints,
    rows_per_tree: int,
    n_trees: int,
    rng: np.random.Generator,
) -> tuple[Ints, Floats, Ints]:
    """Links, thresholds and filling rows of the trees on one group of units.

    `columns` is X transposed and `ranked[c]` lists the group in the order of covariate c.
    `features` is (nodes, n, 2) for Causal-DRF and (1, n, p) for DRF.
    """
    d, n_growing = len(columns), (rows_per_tree + 1) // 2
    links = np.zeros((n_trees, 2 * n_growing + 1, 4), ranked.dtype)
    thresholds = np.full(links.shape[:2], np.inf)
    filling = np.empty((n_trees, rows_per_tree - n_growing), ranked.dtype)
    group, grows = ranked[0].copy(), np.zeros(A.size, np.int64)
    growing, picked = np.empty((d, n_growing), ranked.dtype), np.empty(n_growing + 1, ranked.dtype)
    width = 1
    for tree in range(n_trees):
        _shuffle_front(group, rows_per_tree, rng)
        filling[tree] = group[n_growing:rows_per_tree]
        for i in range(group.size):
            grows[group[i]] = i < n_growing
        for c in range(d):
            count = 0
            for row in ranked[c]:
                picked[count] = row
                count += grows[row]
            for i in range(n_growing):
                growing[c, i] = picked[i]
        n_nodes = _grow_tree(
            columns, A, features, causal, growing, filling[tree], links[tree], thresholds[tree], rng
        )
        width = max(width, n_nodes)
    return links[:, :width].copy(), thresholds[:, :width].copy(), filling


@kernel
def add_leaf_weights(
    columns: Floats,
    links: Ints,
    thresholds: Floats,
    filling: Ints,
    per_leaf_size: bool,
    weights: Floats,
) -> None:
    """Add 1, or 1 over the leaf's size, to `weights[i]` at the filling rows of row i's leaves."""
    leaves = np.zeros((len(links), len(weights)), np.uint32)
    for tree in range(len(links)):
        at = leaves[tree]
        for node in range(links.shape[1]):
            left, threshold = links[tree, node, _LEFT], thresholds[tree, node]
            if left:
                # Every row is tested at every split: vector code does that faster than a walk.
                x, here, right = (
                    columns[links[tree, node, _COVARIATE]],
                    np.uint32(node),
                    np.uint32(left + 1),
                )
                for i in range(at.size):
                    child = right if x[i] > threshold else left
                    at[i] = child if at[i] == here else at[i]
    for i in range(len(weights)):
        row = weights[i]
        for tree in range(len(links)):
            first, end = links[tree, leaves[tree, i], _FIRST], links[tree, leaves[tree, i], _END]
            share = 1 / max(end - first, 1) if per_leaf_size else 1.0
            for position in range(first, end):
                row[filling[tree, np.uint64(position)]] += share
