"""The errors of one replication. All but the law error are mean squared errors."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from simulations.truth import N_LAW_ROWS, N_STRATA, Truth, strata
from wcf_core.arrays import Floats, Ints
from wcf_core.law import Law

Errors = dict[str, float]
_NEAR_ZERO = 0.05


def law_error(predict_law: Callable[[Floats, int], Law], truth: Truth) -> float:
    """Squared kernel discrepancy from the true law, averaged over test rows and arms."""
    by_arm = [
        target.squared_discrepancy(predict_law(truth.X[:N_LAW_ROWS], arm))
        for arm, target in enumerate(truth.kernel_targets)
    ]
    return float(np.mean(by_arm))


def stratum_means(values: Floats, labels: Ints) -> Floats:
    """Column means within each stratum; an empty stratum counts as 0."""
    members = np.equal.outer(np.arange(N_STRATA), labels)
    return (members / np.maximum(members.sum(axis=1, keepdims=True), 1)) @ values


class Estimates(NamedTuple):
    """Effects on truth.FUNCTIONALS: overall (5,), and in each stratum (4, 5) of two covariates."""

    overall: Floats
    by_moderator: Floats
    by_x1: Floats


def average_effects(X: Floats, effects: Floats, moderator: int) -> Estimates:
    """Averages of AIPW scores on the training rows X, or of contrasts on the test rows X."""
    by_stratum = (stratum_means(effects, strata(X, covariate)) for covariate in (moderator, 1))
    return Estimates(effects.mean(axis=0), *by_stratum)


def effect_errors(estimates: Estimates, truth: Truth) -> Errors:
    """`tate` and `tcate` average over the four shape functionals; `_mean` and `ref_` take one."""
    targets = average_effects(truth.X, truth.effects, truth.design.moderator)
    squared = {
        "tate{}": (estimates.overall - targets.overall) ** 2,
        "tcate{}": ((estimates.by_moderator - targets.by_moderator) ** 2).mean(axis=0),
        "tcate{}_x1": ((estimates.by_x1 - targets.by_x1) ** 2).mean(axis=0),
    }
    errors = {}
    for name, (*shape, reference) in squared.items():
        errors[name.format("")] = float(np.mean(shape))
        errors[name.format("_mean")] = float(shape[0])
        errors["ref_" + name.format("")] = float(reference)
    return errors


def plug_in_errors(laws: Sequence[Law], truth: Truth) -> Errors:
    """Errors of what both arms' laws on all test rows imply, without calibration."""

    def contrast(functional: Callable[[Floats], Floats]) -> Floats:
        return laws[1].expect(functional) - laws[0].expect(functional)

    estimates = average_effects(truth.X, contrast(truth.functionals), truth.design.moderator)
    errors = effect_errors(estimates, truth)
    errors["mean_quantile"] = float(np.mean((contrast(lambda Q: Q) - truth.quantile_effects) ** 2))
    if truth.design.participation is not None:
        errors |= _mass_errors(laws, truth)
    return errors


def _mass_errors(laws: Sequence[Law], truth: Truth) -> Errors:
    def near_zero(Q: Floats) -> Floats:
        return (np.abs(Q).max(axis=1) <= _NEAR_ZERO).astype(float)

    control, treated = (
        law.expect(near_zero) - truth.design.zero_mass(truth.X, arm) for arm, law in enumerate(laws)
    )
    errors = {"mass_0": np.mean(control**2), "mass_1": np.mean(treated**2)}
    for name, covariate in (("mass_tcate", truth.design.moderator), ("mass_tcate_x1", 1)):
        errors[name] = np.mean(stratum_means(treated - control, strata(truth.X, covariate)) ** 2)
    return {name: float(value) for name, value in errors.items()}
