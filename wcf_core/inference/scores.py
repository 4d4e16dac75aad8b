"""Doubly robust scores for every unit, functional and repeated split."""

from dataclasses import dataclass

import numpy as np

from wcf_core.arrays import Bools, Floats
from wcf_core.forest.crossfit import CrossFit
from wcf_core.inference.outcomes import Outcomes
from wcf_core.inference.targets import balancing_weights
from wcf_core.units import Units


@dataclass(frozen=True, eq=False)
class Scores:
    """An effect is the weighted sum of `values` over the weighted sum of `mass`.

    For the target "all", `values` are the AIPW scores and `mass` is one.
    """

    units: Units
    outcomes: Outcomes
    target: str
    values: Floats  # (R, n, J)
    mass: Floats  # (R, n)
    residual_weight: Floats  # (n,) how much a unit's own outcome counts
    resolution: Floats  # (J,)
    constant: Bools  # (J,)
    gradients: dict[int, Floats]  # column of a learned reference -> (R, n, K) scores


def compute_scores(cross_fit: CrossFit, outcomes: Outcomes, target: str) -> Scores:
    """Evaluate the held-out laws once, on all outcomes and on learned references' gradients."""
    units, e = cross_fit.units, cross_fit.propensity
    A = units.A.astype(np.float64)
    weight = balancing_weights(A, e, target)
    # The tilt plus its derivative times (A - e): this keeps the score orthogonal to e.
    mass = {"all": np.ones_like(e), "treated": A + np.zeros_like(e), "overlap": (A - e) ** 2}[
        target
    ]

    def columns(Q: Floats) -> Floats:
        gradients = [learned.gradient(Q, units.grid) for learned in outcomes.learned.values()]
        return np.hstack([outcomes.evaluate(Q), *gradients]) if gradients else outcomes.evaluate(Q)

    J, K = len(outcomes.names), units.Q.shape[1]
    observed = cross_fit.observed(columns)
    outcomes.check_finite(observed[:, :J], "the observed quantiles")
    means = cross_fit.held_out(columns)
    outcomes.check_finite(means[..., :J], "the fitted law")
    residual = observed - np.where(A[:, None] == 1, means[:, 1], means[:, 0])
    values = mass[..., None] * (means[:, 1] - means[:, 0])
    values += ((2 * A - 1) * weight)[..., None] * residual

    resolution = outcomes.resolution(units, observed[:, :J])
    constant = np.ptp(observed[:, :J], axis=0) <= resolution
    values[..., np.flatnonzero(constant)] = 0.0
    gradients = {
        j: values[..., J + position * K : J + (position + 1) * K]
        for position, j in enumerate(outcomes.learned)
        if not constant[j]
    }
    return Scores(
        units,
        outcomes,
        target,
        values[..., :J],
        mass,
        weight.mean(axis=0),
        resolution,
        constant,
        gradients,
    )
