"""A fit's doubly robust scores, for every unit, functional and repeated split."""

import numpy as np

from wcf_core.arrays import Floats
from wcf_core.forest.crossfit import CrossFit
from wcf_core.inference.outcomes import Outcomes
from wcf_core.inference.sampling import Sampling
from wcf_core.inference.scores import LearnedBenchmark, Scores
from wcf_core.inference.targets import TARGETS, balancing_weights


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
    benchmarks = {
        j: LearnedBenchmark(
            values[..., J + position * K : J + (position + 1) * K], learned.influence(units.Q)
        )
        for position, (j, learned) in enumerate(outcomes.learned.items())
        if not constant[j]
    }
    sampling = Sampling.of(units)
    notes = [sampling.note(units.treated)]
    if len(values) > 1:
        notes.append(f"They include the variation between {len(values)} sample splits.")
    if outcomes.learned:
        notes.append("They include the error in the estimated benchmark.")
    return Scores(
        sampling,
        outcomes.column,
        outcomes.names,
        values[..., :J],
        mass,
        weight.mean(axis=0),
        resolution,
        constant,
        benchmarks,
        TARGETS[target],
        notes,
    )


def predicted_effects(cross_fit: CrossFit, outcomes: Outcomes) -> Floats:
    """(n, J): each unit's effect by the final law alone."""
    fitted = cross_fit.fitted(outcomes.evaluate)
    outcomes.check_finite(fitted, "the fitted law")
    return fitted[1] - fitted[0]
