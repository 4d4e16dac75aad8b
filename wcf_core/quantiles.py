"""Weighted sample quantiles."""

import numpy as np
from numpy.typing import ArrayLike

from wcf_core.arrays import Floats
from wcf_core.errors import InputError, unknown_name

# How much of its own weight a sorted value gives back from its cumulative weight.
RULES = {"hazen": 0.5, "paper": 0.0}


def weighted_quantiles(
    values: ArrayLike, levels: ArrayLike, weights: ArrayLike | None = None, rule: str = "hazen"
) -> Floats:
    """The quantiles (K,) of one sample."""
    codes = np.zeros(np.size(values), dtype=np.int64)
    return grouped_quantiles(values, codes, levels, weights, rule)[0]


def grouped_quantiles(
    values: ArrayLike,
    codes: ArrayLike,
    levels: ArrayLike,
    weights: ArrayLike | None = None,
    rule: str = "hazen",
) -> Floats:
    """The quantiles (G, K) of the groups coded 0..G-1.

    Tied values stay separate points, in the order given. Zero weights take no part.
    """
    if rule not in RULES:
        raise unknown_name(rule, RULES, "quantile rule")
    y, group = np.asarray(values, dtype=np.float64), np.asarray(codes, dtype=np.int64)
    w = np.ones(y.size) if weights is None else np.asarray(weights, dtype=np.float64)
    u = np.asarray(levels, dtype=np.float64)
    if not (np.isfinite(y).all() and np.isfinite(w).all() and (w >= 0).all()):
        raise InputError("Quantiles need finite values and finite weights of zero or more.")
    counts = np.bincount(group[w > 0], minlength=group.max(initial=0) + 1)
    if not counts.all():
        raise InputError("Quantiles need a record of positive weight in every group.")
    rows = np.flatnonzero(w > 0)
    rows = rows[np.argsort(group[rows], kind="stable")]
    y, w = y[rows], w[rows]
    Q = np.empty((counts.size, u.size))
    for g, stop in enumerate(np.cumsum(counts)):
        start = stop - counts[g]
        order = start + y[start:stop].argsort(kind="stable")
        mass = w[order]
        cumulative = mass.cumsum()
        Q[g] = np.interp(u, (cumulative - RULES[rule] * mass) / cumulative[-1], y[order])
    return np.maximum.accumulate(Q, axis=1)  # interpolation can fall by a rounding error
