"""Many small least-squares and logit problems at once, one for each row of a table of weights."""

from typing import Any

import numpy as np

from wcf_core.arrays import Bools, Floats

NEWTON_STEPS = 25
_LAST_STEP = 1e-6  # Newton's error squares at each step, so this one leaves about 1e-12
_COLLINEAR = 1e-10  # the share of a column's sum of squares that earlier columns may leave


def grams(weights: Any, X: Floats) -> Floats:
    """(R, k, k): the sum of w x x' for each of R rows of weights, dense or sparse."""
    k = X.shape[1]
    sums = np.empty((weights.shape[0], k, k))
    for j in range(k):
        sums[:, j, j:] = sums[:, j:, j] = weights @ (X[:, j:] * X[:, [j]])
    return sums


def solve_in_order(B: Floats, b: Floats, scale: Floats) -> tuple[Floats, Bools]:
    """Solve each B x = b without the columns that earlier ones determine, and mark those kept.

    `scale` (k,) is the diagonal against which a pivot counts as zero.
    """
    k = b.shape[1]
    system = np.concatenate([B, b[:, :, None]], axis=2)
    kept = np.empty(b.shape, dtype=bool)
    for j in range(k):
        kept[:, j] = system[:, j, j] > _COLLINEAR * scale[j]
        row = system[:, j] / np.where(kept[:, j], system[:, j, j], np.inf)[:, None]
        system -= system[:, :, [j]] * row[:, None, :]
        system[:, j] = row
    return system[:, :, k], kept


def probabilities(X: Floats, coefficients: Floats) -> Floats:
    """(R, n). In place, since a jackknife spends most of its time here."""
    p = -coefficients @ X.T
    with np.errstate(over="ignore"):
        np.exp(p, out=p)
    p += 1
    return np.reciprocal(p, out=p)


def logits(X: Floats, D: Bools, weights: Floats, start: Floats, steps: int) -> Floats | None:
    """The coefficients (R, k) under each row of weights, or None if any fails to converge."""
    coefficients, open_rows = start.copy(), np.arange(len(start))
    target = weights @ (X * D[:, None])
    for _ in range(steps):
        p = probabilities(X, coefficients[open_rows])
        fitted = p * weights
        gradient = target[open_rows] - fitted @ X
        fitted *= np.subtract(1, p, out=p)
        step = newton_step(grams(fitted, X), gradient)
        if step is None:
            return None
        coefficients[open_rows] += step
        moving = np.abs(step).max(axis=1) > _LAST_STEP
        if not moving.any():
            return coefficients
        open_rows, weights = open_rows[moving], weights[moving]
    return None


def newton_step(hessian: Floats, gradient: Floats) -> Floats | None:
    try:
        step: Floats = np.asarray(np.linalg.solve(hessian, gradient[:, :, None])[:, :, 0])
    except np.linalg.LinAlgError:
        return None
    return step if np.isfinite(step).all() else None
