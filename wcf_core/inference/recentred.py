"""Recentred influence functions: for a summary of one distribution, a function of a person's
outcome whose average is that summary, and moves as it does."""

from collections.abc import Callable
from itertools import compress

import numpy as np
from scipy.stats import norm

from wcf_core.arrays import Floats
from wcf_core.errors import InputError, some, warn
from wcf_core.kernels import measures as kinds
from wcf_core.measures import Measure, measured
from wcf_core.runs import Runs

Recentred = Callable[[Floats], Floats]
POOLABLE = (kinds.MEAN, kinds.GINI, kinds.PERCENTILE, kinds.BELOW, kinds.SHARE)


def check_poolable(measure: Measure) -> None:
    if measure.kind not in POOLABLE:
        raise InputError(
            f"There is no pooled effect on {measure.name!r}. Choose 'mean', 'gini', a percentile "
            "such as 'p10', or a share such as 'below:2.15' or 'share:1'."
        )


def recentred(measure: Measure, people: Runs) -> Recentred:
    """At the distribution of `people`, who form one unit."""
    if measure.kind == kinds.PERCENTILE:
        u, q, slope = measure.a, people.quantiles(np.r_[measure.a])[0, 0], sparsity(measure, people)
        return lambda y: q + slope * (u - (y <= q))
    if measure.kind == kinds.GINI:
        return _of_gini(people, measured(people, [measure])[0, 0])
    if measure.kind == kinds.BELOW:
        return lambda y: (y < measure.a).astype(np.float64)
    if measure.kind == kinds.SHARE:
        return lambda y: ((measure.a <= y) & (y <= measure.b)).astype(np.float64)
    return lambda y: y


def sparsity(percentile: Measure, people: Runs) -> float:
    """The quantile function's slope, over Hall and Sheather's bandwidth."""
    u, z = percentile.a, norm.ppf(percentile.a)
    reach = (1.5 * 1.96**2 * norm.pdf(z) ** 2 / (2 * z**2 + 1) / people.count.sum()) ** (1 / 3)
    reach = min(reach, u / 2, (1 - u) / 2)
    low, high = people.quantiles(np.array([u - reach, u + reach]))[0]
    return float((high - low) / (2 * reach))


def tied_percentiles(measures: list[Measure], people: list[Runs]) -> list[bool]:
    tied = [
        m.kind == kinds.PERCENTILE and not all(sparsity(m, arm) for arm in people) for m in measures
    ]
    if names := [measure.name for measure in compress(measures, tied)]:
        warn(
            f"Ties among the records leave the error of the pooled {some(names, 9)} unknown, so "
            "standard errors there are infinite and p-values 1. For an outcome with so many equal "
            "values, ask for shares such as 'below:Z'."
        )
    return tied


def _of_gini(people: Runs, gini: float) -> Recentred:
    share = people.mass / people.mass.sum()
    below, held = (np.r_[0, np.cumsum(part)] for part in (share, share * people.values))
    mean = held[-1]

    def of(y: Floats) -> Floats:
        at = np.searchsorted(people.values, y)
        distance = y * (2 * below[at] - 1) + mean - 2 * held[at]  # from y to a random person
        return (distance - gini * y) / mean

    return of
