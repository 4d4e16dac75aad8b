"""With many covariates, the smooth model keeps only the terms that the outcome points to."""

from dataclasses import replace

import numpy as np

from wcf_core.arrays import Floats
from wcf_core.law import Sample
from wcf_core.learners.adaptive.ridge import Ridge, design_effect, predict
from wcf_core.learners.adaptive.sharing import with_shared_size
from wcf_core.learners.adaptive.terms import ARM, LINEAR, PAIR, Terms

# Groups kept in all. A fit costs the square of their columns, and few samples can tell more apart.
_GROUPS = 60
_UNITS_A_GROUP = 10  # a small sample keeps fewer: the rest would be the luckiest noise
_PASSES = 3  # each adds a third, so that a strong term cannot hide a weak one
_CELLS = 10_000_000  # features screened at once: 80 MB


def choose_terms(sample: Sample, Y: Floats, weight: Floats) -> Terms:
    """Every candidate if they are few, else the best match to what is left of Y (c, n)."""
    terms = Terms.candidates(sample.X, sample.A, sample.source)
    rows = slice(None, None, -(-len(sample) * int(terms.features.curve_bounds[-1]) // _CELLS))
    X, A, weight = sample.X[rows], sample.A[rows], weight[rows]
    Y = np.clip(Y[:, rows], *np.quantile(Y, [0.01, 0.99], axis=1, keepdims=True))
    evidence = weight
    if sample.cluster is not None:
        residual = weight * (Y[0] - np.average(Y[0], weights=weight))
        evidence = weight / design_effect(residual, sample.cluster[rows])
    terms = with_shared_size(terms, X, A, Y[0], evidence)
    if terms.kind.size <= 1.5 * _GROUPS:
        return terms
    table = terms.features(X, A)
    chosen = (terms.kind == ARM) | ((terms.kind == LINEAR) & (terms.shared_size > 0))
    added = int(np.clip(weight.sum() // _UNITS_A_GROUP, _PASSES, _GROUPS)) // _PASSES
    for _ in range(_PASSES):
        so_far = terms.keep(chosen)
        design = so_far.design(X, A)
        coef, _ = Ridge(so_far, design, weight, None).fit(
            Y, np.zeros((len(Y), design.shape[1] + 1)), leading=True
        )
        strength = np.max(
            [_strength(terms, table, r, weight) for r in Y - predict(coef, design)], 0
        )
        strength[chosen] = -np.inf
        chosen[np.argsort(-strength.round(8), kind="stable")[:added]] = True
    return _without_unused_curves(terms.keep(chosen))


def _strength(terms: Terms, table: Floats, residual: Floats, weight: Floats) -> Floats:
    """Each group's score statistic, less the price of searching among the others of its kind."""
    left, right = terms.columns()
    pair = np.repeat(terms.kind == PAIR, terms.size)
    lines = table[: right.max() + 1]

    def products(power: int, by: Floats) -> Floats:
        out = np.empty(left.size)
        out[~pair] = (table**power @ (table[:2] ** power * by).T)[left[~pair], right[~pair]]
        out[pair] = (lines**power @ (lines**power * by).T)[left[pair], right[pair]]
        return out

    score, variance = products(1, weight * residual), products(2, (weight * residual) ** 2) + 1e-100
    signal, noise, spread = np.add.reduceat([score**2, variance, variance**2], terms.bounds[:-1], 1)
    price = 2 * np.log(np.bincount(terms.kind)[terms.kind])
    return (signal - noise) / np.sqrt(spread) - price


def _without_unused_curves(terms: Terms) -> Terms:
    old = terms.features.curve_bounds
    used = np.isin(old[:-1], terms.first) & (np.diff(old) > 0)
    curves = [c if keep else None for c, keep in zip(terms.features.curves, used, strict=True)]
    features = replace(terms.features, curves=curves)
    moved = np.arange(old[-1])
    moved[old[:-1][used]] = features.curve_bounds[:-1][used]
    return replace(terms, features=features, first=moved[terms.first])
