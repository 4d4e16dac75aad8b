"""From what the law predicts of a quantile vector to what the records will show."""

import numpy as np

from wcf_core.arrays import Floats
from wcf_core.forest.crossfit import CrossFit
from wcf_core.inference.labels import unit_weights

_STEEPEST = 2.0  # the quantiles show most of a measure, so a steeper line is fitting noise


def rescaled(fit: CrossFit, observed: Floats, means: Floats) -> Floats:
    """Predictions (R, 2, n, J) put on a line through the other folds' observed values (n, J)."""
    weight, A = unit_weights(fit.units) * fit.compared, fit.units.A
    # A ratio of two atoms' quantiles can be wild, and one such unit would decide the line.
    means = means.clip(observed.min(axis=0), observed.max(axis=0))
    out = means.copy()
    for repeat, split in enumerate(fit.splits):
        for arm, fold in np.ndindex(2, split.folds.max() + 1):
            held, x = split.folds == fold, means[repeat, arm]
            share = weight * (~held & (arm == A))
            if share.any():
                share /= share.sum()
                centred, level = x - share @ x, share @ observed
                variance = share @ centred**2
                varies = variance > 1e-20 * (share @ x**2)
                slope = share @ (centred * (observed - level)) / np.where(varies, variance, np.inf)
                out[repeat, arm, held] = level + slope.clip(0, _STEEPEST) * centred[held]
    return out
