"""Weighted sample quantiles."""

import numpy as np
from numpy.typing import ArrayLike

from wcf_core.arrays import Floats, Ints
from wcf_core.coerce import without_negligible
from wcf_core.errors import InputError, unknown_name
from wcf_core.runs import Runs

RULES = ("hazen", "paper")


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
    counts: Floats | None = None,
) -> Floats:
    """The quantiles (G, K) of the groups coded 0..G-1. Zero weights take no part.

    A row stands for `counts` records, one or more, of that weight each.
    """
    if rule not in RULES:
        raise unknown_name(rule, RULES, "quantile rule")
    y, group = np.asarray(values, dtype=np.float64), np.asarray(codes, dtype=np.int64)
    w = np.ones(y.size) if weights is None else np.asarray(weights, dtype=np.float64)
    u = np.asarray(levels, dtype=np.float64)
    if not (np.isfinite(y).all() and np.isfinite(w).all() and (w >= 0).all()):
        raise InputError("Quantiles need finite values and finite weights of zero or more.")
    rows = np.flatnonzero(without_negligible(w) > 0)
    if not np.bincount(group[rows], minlength=group.max(initial=0) + 1).all():
        raise InputError("Quantiles need a record of positive weight in every group.")
    records = (y[rows], group[rows], w[rows], None if counts is None else counts[rows])
    return Runs.of(*records).quantiles(u) if rule == "hazen" else _papers_rule(*records, u)


def _papers_rule(y: Floats, group: Ints, w: Floats, counts: Floats | None, u: Floats) -> Floats:
    """Each record stands at its cumulative weight. Ties stay apart, in the order given."""
    if counts is not None:  # a row's first record, and then its others as one
        w = np.column_stack([w, w * (counts - 1)]).ravel()
        y, group, w = y.repeat(2)[w > 0], group.repeat(2)[w > 0], w[w > 0]
    rows, sizes = np.argsort(group, kind="stable"), np.bincount(group)
    y, w = y[rows], w[rows]
    Q = np.empty((sizes.size, u.size))
    for g, stop in enumerate(np.cumsum(sizes)):
        start = stop - sizes[g]
        order = start + y[start:stop].argsort(kind="stable")
        cumulative = w[order].cumsum()
        Q[g] = np.interp(u, cumulative / cumulative[-1], y[order])
    return np.maximum.accumulate(Q, axis=1)  # interpolation can fall by a rounding error
