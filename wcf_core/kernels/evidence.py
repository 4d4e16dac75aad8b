"""Ridge regression in which every group of columns learns its own penalty."""

import numpy as np

from wcf_core.arrays import Floats, Ints
from wcf_core.kernels.jit import inlined, kernel

# The prior variances that a group may have: none, then a ladder whose rungs double the SD, from one
# standard error to about 2,000.
SIZES = 13
LADDER = 4.0
SWEEPS = 40  # a bound on time; a fit is refined again on the next pass
# The squared change of a sweep's fit, in noise variances: 3% of one coefficient's standard error.
SETTLED = 1e-3


@inlined
def _weigh_sizes(
    signal: Floats, kept: Floats, lo: int, hi: int, cost: Floats, count: Floats, belief: Floats
) -> None:
    """Updates one group's `belief` over sizes, and the `count` of beliefs among its kind."""
    top = -np.inf
    for s in range(SIZES):
        count[s] -= belief[s]
        evidence = -cost[s]
        for j in range(lo, hi):
            evidence += 0.5 * kept[j, s] * signal[j]
        belief[s] = evidence
        top = max(top, evidence)
    mass = 0.0
    for s in range(SIZES):
        belief[s] = count[s] * np.exp(belief[s] - top) if belief[s] - top > -30 else 0.0
        mass += belief[s]
    for s in range(SIZES):
        belief[s] /= mass
        count[s] += belief[s]


@kernel
def fit_group_ridge(
    gram: Floats, cross: Floats, squares: Floats, n: float, known_noise: bool, inflation: Floats,
    bounds: Ints, kind: Ints, prior: Floats, coef: Floats,
) -> Floats:  # fmt: skip
    """Mean-field empirical Bayes from X'X (p, p), Y'X (c, p) and the c sums of squares.

    Group g is columns bounds[g]:bounds[g + 1], nearly orthogonal. Groups of a kind learn how
    common each size is, from `prior` counts (kinds, SIZES). Column j's noise variance is
    `inflation[j]` times the residual one, or times 1 if that is known. Refines `coef` (c, p) in
    place and returns each response's degrees of freedom.
    """
    p, groups = len(gram), kind.size
    kept, cost = np.zeros((p, SIZES)), np.zeros((groups, SIZES))
    for g in range(groups):
        for j in range(bounds[g], bounds[g + 1]):
            ratio = gram[j, j] / (n * inflation[j])
            for s in range(1, SIZES):
                kept[j, s] = ratio / (1 + ratio)
                cost[g, s] += 0.5 * np.log1p(ratio)
                ratio *= LADDER
    degrees, slope, signal = np.zeros(len(coef)), np.zeros(p), np.zeros(p)
    for c in range(len(coef)):
        beta = coef[c]
        belief, count = np.zeros((groups, SIZES)), prior.copy()
        for j in range(p):
            slope[j] = cross[c, j]
        for j in range(p):
            for k in range(p):
                slope[k] -= gram[j, k] * beta[j]
        penalty = 0.0
        for _ in range(SWEEPS if squares[c] > 0 else 0):
            residual = squares[c] + penalty
            for j in range(p):
                residual -= beta[j] * (cross[c, j] + slope[j])
            noise = 1.0 if known_noise else max(residual, 1e-6 * squares[c]) / max(n - 1, 1.0)
            degrees[c] = penalty = change = 0.0
            for g in range(groups):
                lo, hi = bounds[g], bounds[g + 1]
                for j in range(lo, hi):
                    alone = slope[j]
                    for k in range(lo, hi):
                        alone += gram[j, k] * beta[k]
                    signal[j] = alone * alone / (gram[j, j] * noise * inflation[j])
                _weigh_sizes(signal, kept, lo, hi, cost[g], count[kind[g]], belief[g])
                for j in range(lo, hi):
                    share = 0.0
                    for s in range(SIZES):
                        share += belief[g, s] * kept[j, s]
                    unshrunk = slope[j] / gram[j, j] + beta[j]
                    step = share * unshrunk - beta[j]
                    beta[j] += step
                    for k in range(p):
                        slope[k] -= gram[j, k] * step
                    degrees[c] += share
                    penalty += share * (1 - share) * unshrunk * unshrunk * gram[j, j]
                    change += step * step * gram[j, j]
            if change < SETTLED * noise:
                break
    return degrees
