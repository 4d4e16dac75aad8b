"""The multiplier bootstrap: simultaneous bands and Romano-Wolf p-values.

Each draw multiplies every cluster's influence by a standard normal. The sum of those terms is
exactly normal with the estimated covariance, so it is drawn from that law at a cost that does
not grow with the sample. Draws are compared as p-values, which lets each estimate keep its own
t distribution.
"""

from typing import Any

import numpy as np
from scipy import stats

from wcf_core.arrays import Floats, Ints
from wcf_core.errors import InputError
from wcf_core.inference.linear import Linear
from wcf_core.settings import as_seed, check_count

MAX_FAMILY = 2_500  # the covariance's root costs the cube of this: a few seconds


class Family:
    """Joint inference on the estimates of a `Linear` that vary and have a finite error."""

    def __init__(self, linear: Linear, n_draws: int, random_state: Any) -> None:
        check_count("n_draws", n_draws, 1)
        self._p_value = linear.p_value
        self._members = np.flatnonzero(linear.testable)
        if self.size > MAX_FAMILY:
            raise InputError(
                f"Joint inference on {self.size:,} estimates exceeds the limit of {MAX_FAMILY:,}. "
                "Narrow the family with select()."
            )
        noise = np.random.default_rng(as_seed(random_state)).standard_normal((n_draws, self.size))
        self._draws = np.abs(noise @ _correlation_root(linear.take(self._members).covariance()))

    @property
    def size(self) -> int:
        return len(self._members)

    def pointwise_alpha(self, alpha: float) -> float:
        """The error rate for each interval at which all of them hold together at 1 - alpha."""
        if self.size < 2:
            return alpha
        critical = np.quantile(self._draws.max(axis=1), 1 - alpha)
        # The exact value lies between the pointwise and the Bonferroni one.
        return float(np.clip(2 * stats.norm.sf(critical), alpha / self.size, alpha))

    def adjusted_p_values(self) -> Floats:
        """Step-down p-values that control the family-wise error rate."""
        p_value = self._p_value[self._members]
        order = np.argsort(p_value, kind="stable")
        p_value = p_value[order]
        exceeding = count_step_down(self._draws[:, order], stats.norm.isf(p_value / 2))
        simulated = (exceeding + 1) / (len(self._draws) + 1)
        # Holm's bound resolves p-values that are too small for the draws.
        bounded = np.clip(simulated, p_value, p_value * np.arange(self.size, 0, -1))
        adjusted = np.ones(len(self._p_value))
        adjusted[self._members[order]] = np.maximum.accumulate(bounded)
        return adjusted


def count_step_down(draws: Floats, thresholds: Floats) -> Ints:
    """For each column, the draws whose largest entry from that column on reaches its threshold."""
    largest = np.maximum.accumulate(draws[:, ::-1], axis=1)[:, ::-1]
    return (largest >= thresholds).sum(axis=0)


def _correlation_root(covariance: Floats) -> Floats:
    """The symmetric root. It is unique, so a seed gives the same draws on every machine."""
    scale = np.sqrt(np.diag(covariance))
    scale = np.where(scale > 0, scale, 1.0)
    values, vectors = np.linalg.eigh(covariance / np.outer(scale, scale))
    return (vectors * np.sqrt(np.where(values > 1e-12, values, 0.0))) @ vectors.T
