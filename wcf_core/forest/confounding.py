"""What a fit supplies to the bounds on an omitted confounder."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from wcf_core.covariates import named_table
from wcf_core.errors import InputError, some, unknown_name
from wcf_core.forest.crossfit import CrossFit
from wcf_core.forest.unit_scores import explained
from wcf_core.inference.balancing.estimation import arm_weights
from wcf_core.inference.beyond.sensitivity import Leverage, Scenario
from wcf_core.inference.scores import Scores
from wcf_core.settings import check_number
from wcf_core.units import Units


def leverage_of(fit: CrossFit, scores: Scores, quiet: bool = False) -> Leverage:
    """Balancing can take more uneven weights than the propensity shows. Then those count."""
    found = Leverage.of(explained(scores)[1], fit.propensity, scores.sampling, quiet)
    if scores.residuals is None:
        return found
    w = scores.sampling.weights
    loading = arm_weights(scores.residuals.balancer, scores.mass[0]) / np.where(w > 0, w, np.inf)
    own = (len(w) * loading) ** 2
    return found._replace(squared_weight=own) if w @ own > w @ found.squared_weight else found


def stated(cf_y: float, cf_d: float, n_outcomes: int) -> Scenario:
    for name, share in {"cf_y": cf_y, "cf_d": cf_d}.items():
        if share != 0:
            check_number(name, share, 0, 1)
    return Scenario(np.full(n_outcomes, float(cf_y)), float(cf_d))


def without_covariates(units: Units, names: Any) -> tuple[Units, list[str]]:
    """A name stands for all its shares too. The covariates of an array go by position."""
    table = named_table(units.X)
    listed = list(names) if pd.api.types.is_list_like(names) else [names]
    by_position = not isinstance(units.X, pd.DataFrame)
    listed = [f"x{n}" if by_position and not isinstance(n, str) else n for n in listed]
    if not listed:
        raise InputError("as_strong_as must name at least one covariate.")
    for name in listed:
        columns = [c for c in named_table(units.X) if c == name or str(c).startswith(f"{name}=")]
        if not columns:
            raise unknown_name(name, named_table(units.X), "covariate")
        table = table.drop(columns=columns, errors="ignore")
    return units.replace(X=table.to_numpy() if by_position else table), listed


def benchmarked(
    full: Leverage, short: Leverage, weight: np.ndarray, multiples: Any
) -> list[Scenario]:
    (sigma2, nu2), (short_sigma2, short_nu2) = full.means(weight), short.means(weight)
    cf_y = np.maximum(short_sigma2 - sigma2, 0) / np.where(sigma2 > 0, sigma2, np.inf)
    cf_d = max(nu2 / short_nu2 - 1, 0.0)
    return [Scenario(times * cf_y, times * cf_d, times) for times in multiples]


def checked_multiples(multiples: Any) -> list[float]:
    listed = list(multiples) if isinstance(multiples, Iterable) else [multiples]
    if not listed:
        raise InputError("multiples must list at least one number, such as (1, 2, 3).")
    for times in listed:
        check_number("A multiple", times)
    return listed


def sensitivity_notes(fit: CrossFit, benchmarks: list[str]) -> list[str]:
    notes = [
        "cf_y is the confounder's share of the outcome's residual variance, and cf_d its share of "
        "the weights' mean square. Limits are one-sided 95%."
    ]
    if benchmarks:
        notes.append(f"A multiple of 1 is a confounder as strong as {some(benchmarks, 12)}.")
    if fit.randomised:
        notes.append("The design rules out a confounder, unless the randomisation was broken.")
    return notes
