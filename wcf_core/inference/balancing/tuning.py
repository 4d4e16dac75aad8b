"""Three choices that the calibration makes from the data, each once for all outcomes."""

from dataclasses import replace

import numpy as np
from scipy.special import expit, logit, softmax

from wcf_core.arrays import Floats
from wcf_core.inference.balancing.balancer import Balancer
from wcf_core.inference.balancing.least_squares import LeastSquares
from wcf_core.inference.sampling import Sampling

# The units at which half of a fitted propensity's log odds is kept. In smaller samples uneven
# weights cost more variance than they remove bias, once the covariates are balanced anyway.
_HALF_KEPT = 100
_NEWTON_STEPS = 8  # two coefficients from a flat start, with steps to spare
# The prior on the law's share has this mean and variance: anything from none to all is plausible.
_SHARE_MEAN, _SHARE_VARIANCE = 0.5, 0.25
# How much the observed outcomes count, beside the predictions, in an outcome's slope on the mean.
# It keeps the slope bounded where the predicted mean hardly varies.
_OBSERVED_WORTH = 0.1
_EXPLAINED = np.linspace(0.025, 0.975, 20)  # an even prior on the covariates' R² in an experiment


def steadied(propensity: Floats, sampling: Sampling) -> Floats:
    """Fitted propensities, flattened by as much as held-out treatment fails to follow them.

    With few units or clusters a held-out propensity is low just where its fold was treated.
    """
    weight, A = sampling.weights, sampling.A
    odds = logit(propensity)
    odds = odds - weight @ odds / weight.sum()
    kept = 1 / (1 + (_HALF_KEPT / np.count_nonzero(weight)) ** 2)
    level, slope = logit(weight @ A / weight.sum()), 0.0
    for step in range(2 * _NEWTON_STEPS):
        e = expit(level + slope * odds)
        miss, curvature = weight * (A - e), weight * e * (1 - e)
        if step < _NEWTON_STEPS:
            centred = odds - curvature @ odds / curvature.sum()
            change = miss @ centred / (curvature @ centred**2 + 1e-9)
            moved = np.clip(slope + change, 0, 1) * (kept if step == _NEWTON_STEPS - 1 else 1)
            level -= (moved - slope) * (curvature @ odds) / curvature.sum()
            slope = moved
        level += np.clip(miss.sum() / curvature.sum(), -1, 1)
    return expit(level + slope * odds)


def share_of_the_law(balancer: Balancer, observed: Floats, predicted: Floats) -> float:
    """How much of the law's held-out mean (n,) the observed means bear out, beyond the regression.

    Where the regression is right, the law's own curves and steps are noise, and this is near 0.
    """
    fit = balancer.overall
    left, offered = fit.fit(np.c_[observed, predicted])[1].T
    rank = fit.basis.shape[1] + len(np.unique(fit.factor[fit.weight > 0]))
    noise = left @ left / max(np.count_nonzero(fit.weight) - rank, 1)
    if noise <= 1e-20 * (fit.weight @ observed**2) / fit.weight.sum():
        return 0.0
    evidence = left @ offered / noise + _SHARE_MEAN / _SHARE_VARIANCE
    return float(np.clip(evidence / (offered @ offered / noise + 1 / _SHARE_VARIANCE), 0, 1))


def slopes_on_the_mean(balancer: Balancer, observed: Floats, predicted: Floats) -> Floats:
    """How far each outcome (n, C) moves with the unit's mean, which is the last, within an arm.

    The slopes are linear in the outcome, so an effect on a sum is still the sum of the effects.
    """
    weight, A = balancer.weight, balancer.sampling.A
    fit = LeastSquares(np.empty((len(A), 0)), np.empty(0), A, weight)
    seen, fitted = (fit.within(values * fit.root[:, None]) for values in (observed, predicted))
    moments = fitted[:, -1] @ fitted + _OBSERVED_WORTH * seen[:, -1] @ seen
    varies = moments[-1] > 1e-20 * (weight @ observed[:, -1] ** 2)
    return moments / moments[-1] if varies else np.zeros(len(moments))


def for_an_experiment(balancer: Balancer, residual: Floats) -> Balancer:
    """Penalties by empirical Bayes on the residual mean (n,).

    Randomisation has already removed bias, so covariates are balanced only as far as they predict.
    """
    counted = (balancer.weight > 0).astype(np.float64)
    if not balancer.n_covariates:
        return balancer
    treatment = balancer.sampling.A[:, None].astype(np.float64)
    arms = LeastSquares(treatment, np.zeros(1), balancer.codes, counted)
    table = arms.fit(np.c_[balancer.main / np.sqrt(balancer.unit_penalty), residual])[1]
    moments = table.T @ table
    if moments[-1, -1] <= 1e-20 * (counted @ residual**2):
        return balancer
    values, vectors = np.linalg.eigh(moments[:-1, :-1])
    pull = (_EXPLAINED / (1 - _EXPLAINED))[:, None]
    spread = 1 + pull * np.maximum(values, 0)
    explained = (pull / spread) @ (vectors.T @ moments[:-1, -1]) ** 2 / moments[-1, -1]
    free = counted.sum() - len(np.unique(balancer.codes[counted > 0])) - 1
    evidence = -0.5 * (free * np.log1p(-explained) + np.log(spread).sum(axis=1))
    share = softmax(evidence) @ _EXPLAINED
    # A chance gap in a few heavy units moves the whole estimate, so it is worth more to close.
    weight = balancer.sampling.weights
    evenness = weight.sum() ** 2 / (weight @ weight) / counted.sum()
    return replace(balancer, penalty=balancer.unit_penalty * (1 - share) / share * evenness)
