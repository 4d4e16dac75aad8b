"""From a fit's held-out predictions to scores, under either calibration."""

from dataclasses import replace
from functools import partial

import numpy as np

from wcf_core.arrays import Floats
from wcf_core.forest.crossfit import CrossFit
from wcf_core.forest.experiments import blocks_of
from wcf_core.forest.rescaling import rescaled
from wcf_core.inference.balancing import tuning
from wcf_core.inference.balancing.balancer import Balancer
from wcf_core.inference.balancing.columns import Columns
from wcf_core.inference.balancing.estimation import arm_weights
from wcf_core.inference.balancing.notes import balance_notes
from wcf_core.inference.labels import unit_weights
from wcf_core.inference.outcomes import Outcomes, on_the_grid
from wcf_core.inference.sampling import Sampling
from wcf_core.inference.scores import Residuals, Scores
from wcf_core.inference.targets import TARGETS, balancing_weights, check_target, masses
from wcf_core.parallel import serial_blas

CALIBRATIONS = ("balanced", "aipw")


def compute_scores(fit: CrossFit, outcomes: Outcomes, target: str) -> Scores:
    """Evaluate the held-out laws once, on all outcomes and on learned references' gradients."""
    check_target(target)
    units, J = fit.units, len(outcomes.names)

    def columns(Q: Floats) -> Floats:
        more = [learned.gradient(Q, units.grid) for learned in outcomes.learned.values()]
        return np.hstack([outcomes.evaluate(Q), *more, grid_mean(fit, Q)])

    of_vectors = on_the_grid(units, columns)
    observed, means = outcomes.with_measured(of_vectors), fit.held_out(columns)
    outcomes.check_finite(means[..., :J], "the fitted law")
    resolution = outcomes.resolution(units, observed[:, :J])
    constant = np.ptp(observed[:, :J], axis=0) <= resolution
    off = set(outcomes.floored)
    # The others need little more than an intercept, which the balanced calibration has already.
    if fit.calibration == "aipw":
        off.update(np.flatnonzero(np.abs(observed - of_vectors)[:, :J].max(axis=0) > resolution))
    if off:
        at = sorted(off)
        means[..., at] = rescaled(fit, observed[:, at], means[..., at])

    scores = calibrated(fit, observed, means, target)
    assert scores.untreated is not None
    fixed = np.flatnonzero(constant)
    scores.values[..., fixed] = 0.0
    scores.untreated[..., fixed] = scores.mass[..., None] * observed[:, fixed]
    if scores.residuals is not None:
        scores.residuals.values[:, fixed] = 0.0
    notes = [scores.sampling.note(units.treated), *scores.notes]
    if outcomes.learned:
        notes.append("Standard errors include that of the estimated benchmark.")
    return replace(
        scores,
        column=outcomes.column,
        names=outcomes.names,
        resolution=resolution,
        constant=constant,
        benchmarks={j: learned.influence(units.Q) for j, learned in outcomes.learned.items()},
        population=TARGETS[target],
        notes=notes,
        presentation=outcomes.presentation,
    )


def grid_mean(fit: CrossFit, Q: Floats) -> Floats:
    """The last column (m, 1) of every table to calibrate. It makes the choices that all share."""
    return (Q @ fit.units.grid.weights)[:, None]


def calibrated(fit: CrossFit, observed: Floats, means: Floats, target: str) -> Scores:
    """Unnamed scores, from observed values (n, C) and their held-out predictions (R, 2, n, C)."""
    calibrate = _balanced if fit.calibration == "balanced" else _aipw
    with serial_blas():
        scores = calibrate(fit, Sampling.of(fit.units), observed, means, target)
    # The paper's procedure, which does not use the records, keeps its own errors.
    return replace(scores, comparable=not (fit.from_records and fit.separated))


def unit_loadings(fit: CrossFit, target: str) -> tuple[Floats, list[str]]:
    """Each unit's weight (n,) in its arm's average, and what the calibration says of them."""
    if fit.calibration == "aipw":
        weight = unit_weights(fit.units) / len(fit.units)
        return weight * balancing_weights(fit.units.A, fit.propensity, target).mean(axis=0), []
    mean = partial(grid_mean, fit)
    scores = calibrated(fit, on_the_grid(fit.units, mean), fit.held_out(mean), target)
    assert scores.residuals is not None
    with serial_blas():
        return arm_weights(scores.residuals.balancer, scores.mass[0]), scores.notes


def predicted_effects(fit: CrossFit, outcomes: Outcomes) -> Floats:
    """(n, J): each unit's effect by the final law alone."""
    fitted = fit.fitted(outcomes.evaluate)
    outcomes.check_finite(fitted, "the fitted law")
    return fitted[1] - fitted[0]


def _aipw(
    fit: CrossFit, sampling: Sampling, observed: Floats, means: Floats, target: str
) -> Scores:
    """Augmented inverse-propensity scores, for each split on its own."""
    A = sampling.A.astype(np.float64)
    weight, mass = balancing_weights(A, fit.propensity, target), masses(A, fit.propensity, target)
    weight = weight if fit.inclusion is None else weight * fit.inclusion
    residual = observed - np.where(A[:, None] == 1, means[:, 1], means[:, 0])
    values = mass[..., None] * (means[:, 1] - means[:, 0])
    values += ((2 * A - 1) * weight)[..., None] * residual
    untreated = mass[..., None] * means[:, 0] + ((1 - A) * weight)[..., None] * residual
    splits = [f"They include the variation between {len(values)} sample splits."]
    notes = splits if len(values) > 1 else []
    parts = (means[:, 1] - means[:, 0], residual)
    return Scores(sampling, values, mass, weight.mean(axis=0), untreated, None, parts, notes=notes)


def _balanced(
    fit: CrossFit, sampling: Sampling, observed: Floats, means: Floats, target: str
) -> Scores:
    """Predictions averaged over the splits, and residuals. The last column is the mean."""
    A, e = sampling.A, fit.propensity.mean(axis=0)
    if not fit.randomised and target != "overlap":  # those weights are bounded, and define it
        e = tuning.steadied(e, replace(sampling, weight=sampling.weights * fit.compared))
    weight, mass = balancing_weights(A, e, target), masses(A, e, target)
    weight = weight if fit.inclusion is None else weight * fit.inclusion.mean(axis=0)
    columns = Columns.of(fit.sample.X, fit.covariates, sampling.weights)
    blocks = blocks_of(fit.units)
    balancer = Balancer.chosen(sampling, sampling.weights * weight, columns, blocks, fit.randomised)

    predicted = means.mean(axis=0)
    own = predicted[A, np.arange(len(A))]
    share = tuning.share_of_the_law(balancer, observed[:, -1], own[:, -1])
    slopes = tuning.slopes_on_the_mean(balancer, observed, own)
    predicted -= (1 - share) * predicted[..., -1:] * slopes
    residual = observed - predicted[A, np.arange(len(A))]
    if fit.randomised:
        balancer = tuning.for_an_experiment(balancer, residual[:, -1])
    return Scores(
        sampling,
        (mass[:, None] * (predicted[1] - predicted[0]))[None],
        mass[None],
        weight,
        (mass[:, None] * predicted[0])[None],
        Residuals(residual, balancer),
        notes=balance_notes(balancer, columns, mass, fit.randomised),
    )
