"""What the default booster's trees see of the energy gradient, and what their leaves do."""

import numpy as np

from wcf_core.arrays import Floats, Ints
from wcf_core.kernels.binned_tree import NODES
from wcf_core.kernels.jit import inlined, kernel
from wcf_core.kernels.lanes import LANES, load, multiply_add, splat, store, total

# Squared standard errors that a change must exceed before any of it is made. James and Stein's rule
# has about 1; this is more because the split was chosen for looking large.
CAUTION = 1.5


@kernel
def summarise_target(
    target: Floats, pattern: Floats, weight: Floats
) -> tuple[Floats, float, float]:
    """From the gradient (n, M, W) to (n, W): the cloud's shift, and last its widening along
    `pattern` (M, W), both weighted. The gradient's last coordinate is cleared.

    Also returns the mean square, a particle, of the shift and of what is left without it.
    """
    n, M, W = target.shape
    summary, movable = np.zeros((n, W)), np.zeros(W)
    for k in range(W - 1):
        movable[k] = 1.0
    shifts = squares = splat(0.0)
    mass = 0.0
    for i in range(n):
        widening, share = splat(0.0), splat(weight[i] / M)
        for k in range(0, W, LANES):
            summed = squared = splat(0.0)
            for m in range(M):
                at = (i * M + m) * W + k
                gradient = load(target, at) * load(movable, k)
                store(target, at, gradient)
                summed, squared = summed + gradient, multiply_add(gradient, gradient, squared)
                widening = multiply_add(gradient, load(pattern, m * W + k), widening)
            store(summary, i * W + k, summed * share)
            shifts = multiply_add(summed * share, summed, shifts)
            squares = multiply_add(squared, share, squares)
        summary[i, W - 1] = total(widening) * weight[i] / M
        mass += weight[i]
    shift = total(shifts) / (M * mass)
    return summary, shift, max(total(squares) / mass - shift, 0.0)


@inlined
def _shrink(change: Floats, shift: Floats, shift_noise: float, rest_noise: float) -> None:
    """James-Stein on a change (M, W), in place: its common shift and the rest, each apart."""
    M, W = change.shape
    shift_size = rest_size = 0.0
    for k in range(W):
        shift[k] = 0.0
        for m in range(M):
            shift[k] += change[m, k] / M
        shift_size += shift[k] ** 2
        for m in range(M):
            rest_size += (change[m, k] - shift[k]) ** 2 / M
    keep_shift = 1 - shift_noise / shift_size if shift_size > shift_noise else 0.0
    keep_rest = 1 - rest_noise / rest_size if rest_size > rest_noise else 0.0
    for m in range(M):
        for k in range(W):
            change[m, k] = keep_shift * shift[k] + keep_rest * (change[m, k] - shift[k])


@kernel
def shrunk_moves(
    target: Floats, node: Ints, A: Ints, weight: Floats, reach: Floats,
    shift_noise: float, rest_noise: float,
) -> Floats:  # fmt: skip
    """Moves (NODES, 2, M, W). Each node adds to its parent's direction a pooled change and an
    arm contrast, both shrunk by their noise; its step length is its units' mean `reach`."""
    n, M, W = target.shape
    sums, moves = np.zeros((NODES, 2, M, W)), np.zeros((NODES, 2, M, W))
    mass, step = np.zeros((NODES, 2)), np.zeros(NODES)
    for i in range(n):
        mass[node[i], A[i]] += weight[i]
        step[node[i]] += weight[i] * reach[i]
        at = (2 * node[i] + A[i]) * M * W
        for k in range(0, M * W, LANES):
            row = load(target, i * M * W + k)
            store(sums, at + k, multiply_add(splat(weight[i]), row, load(sums, at + k)))
    size = 2 * M * W
    for child in range(NODES - 1, 0, -1):
        parent = (child - 1) // 2
        step[parent] += step[child]
        for arm in range(2):
            mass[parent, arm] += mass[child, arm]
        for k in range(0, size, LANES):
            added = load(sums, parent * size + k) + load(sums, child * size + k)
            store(sums, parent * size + k, added)
    pooled, contrast, shift = np.zeros((M, W)), np.zeros((M, W)), np.zeros(W)
    for j in range(NODES):
        n0, n1, parent = mass[j, 0], mass[j, 1], max(j - 1, 0) // 2
        if n0 + n1 == 0:
            continue
        for m in range(M):
            for k in range(W):
                control = sums[j, 0, m, k] - n0 * moves[parent, 0, m, k]
                treated = sums[j, 1, m, k] - n1 * moves[parent, 1, m, k]
                pooled[m, k] = (control + treated) / (n0 + n1)
                contrast[m, k] = treated / n1 - control / n0 if n0 * n1 > 0 else 0.0
        noise = CAUTION / (n0 + n1)
        _shrink(pooled, shift, noise * shift_noise, noise * rest_noise)
        noise = CAUTION * (n0 + n1) / max(n0 * n1, 1e-12) * (1 + 4 / max(min(n0, n1), 1e-12))
        _shrink(contrast, shift, noise * shift_noise, noise * rest_noise)
        for arm in range(2):
            side = arm - n1 / (n0 + n1)
            for m in range(M):
                for k in range(W):
                    change = pooled[m, k] + side * contrast[m, k]
                    moves[j, arm, m, k] = moves[parent, arm, m, k] + change
    for j in range(NODES):
        length = splat(step[j] / max(mass[j, 0] + mass[j, 1], 1e-12))
        for k in range(0, size, LANES):
            store(moves, j * size + k, load(moves, j * size + k) * length)
    return moves
