"""Whether many covariates each matter a little, so that their lines should share one prior.

Judged one at a time, thirty weak covariates all look idle and are all switched off. Judged
together they are plain to see.
"""

from dataclasses import replace

import numpy as np
from scipy.special import gammaln

from wcf_core.arrays import Floats, Ints
from wcf_core.kernels.evidence import LADDER
from wcf_core.learners.adaptive.terms import ARM, LINEAR, Terms

_RUNGS = 3  # slopes of up to four standard errors: a larger one is found on its own
_MOST_SINGLED_OUT = 10  # a model with more lines than this is no longer a sparse one
# Log odds against a shared size. The sparse side counts only its one best model, and so is
# understated by about this much.
_DOUBT = 1.5


def with_shared_size(terms: Terms, X: Floats, A: Ints, y: Floats, weight: Floats) -> Terms:
    """Weighs one prior variance for every line against a few large lines, by their evidence."""
    d, n = int((terms.kind == LINEAR).sum()), float(weight.sum())
    if d < 3 or not np.ptp(y):
        return terms
    lines, arm = (terms.keep(terms.kind == kind).design(X, A) for kind in (LINEAR, ARM))
    root = np.sqrt(weight)[:, None]
    table, held = np.c_[lines, y] * root, np.linalg.qr(np.c_[np.ones(len(y)), arm] * root)[0]
    table -= held @ (held.T @ table)
    moments = table.T @ table
    if moments[-1, -1] < 1e-12 * (weight @ y**2):
        return terms
    shared = _shared_evidence(moments, n)
    rung = int(shared.argmax())
    if rung >= _RUNGS or shared[rung] < _sparse_evidence(moments, n) + _DOUBT:
        return terms
    return replace(terms, shared_size=rung + 1)


def _shared_evidence(moments: Floats, n: float) -> Floats:
    """The log evidence over no lines at all, for each rung of the ladder and one beyond."""
    values, vectors = np.linalg.eigh(moments[:-1, :-1])
    ratio = LADDER ** np.arange(_RUNGS + 1)[:, None] / n
    spread = 1 + ratio * np.maximum(values, 0)
    explained = (ratio / spread) @ (vectors.T @ moments[:-1, -1]) ** 2 / moments[-1, -1]
    return -0.5 * (n * np.log(np.maximum(1 - explained, 1e-12)) + np.log(spread).sum(axis=1))


def _sparse_evidence(moments: Floats, n: float) -> float:
    """The same for the best few lines, by Schwarz's criterion less the price of the search."""
    d, left, best = len(moments) - 1, moments.copy(), 0.0
    for k in range(1, min(d // 2, _MOST_SINGLED_OUT) + 1):
        spread = np.diag(left)[:-1]
        gain = left[:-1, -1] ** 2 / np.where(spread > 1e-8 * n, spread, np.inf)
        if not gain.any():
            break
        j = int(gain.argmax())
        left -= np.outer(left[j], left[j]) / left[j, j]
        search = gammaln(d + 1) - gammaln(k + 1) - gammaln(d - k + 1)
        fit = -0.5 * n * np.log(max(left[-1, -1] / moments[-1, -1], 1e-12))
        best = max(best, fit - 0.5 * k * np.log(n) - search)
    return best
