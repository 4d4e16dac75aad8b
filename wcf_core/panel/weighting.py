"""One comparison of treated units with controls: Sant'Anna and Zhao's doubly robust estimator.

The estimate is a weighted sum of the units' changes, and the weights know no outcome.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wcf_core.arrays import Bools, Floats, Ints
from wcf_core.panel.solvers import NEWTON_STEPS, grams, logits, probabilities, solve_in_order

UNITS_PER_COEFFICIENT = 5
LARGEST_PROPENSITY = 0.995
_ROUNDING = 1e-12

FEW_UNITS = "an arm has too few units"
NO_FIT = "the logit did not converge"
NO_REFIT = "a jackknife refit did not converge"
NO_OVERLAP = f"a control's propensity reached {LARGEST_PROPENSITY}"


@dataclass(frozen=True, eq=False)
class Weighting:
    """n units, and k columns: an intercept, and the covariates that the controls identify."""

    units: Ints
    D: Bools
    s: Floats
    clusters: Ints
    X: Floats
    left_out: Ints  # the covariates that are collinear among the controls
    logit: Floats | None = None
    fallback: str = ""  # why a comparison with covariates has a constant propensity

    @classmethod
    def of(cls, units: Ints, D: Bools, s: Floats, clusters: Ints, covariates: Floats) -> Weighting:
        controls = covariates[~D]
        varies = np.ptp(controls, axis=0) > _ROUNDING * np.abs(controls).max(axis=0)
        spread = np.where(varies, controls.std(axis=0), np.inf)
        X = np.column_stack([np.ones(len(D)), (covariates - controls.mean(axis=0)) / spread])
        B = grams((s * ~D)[None], X)
        kept = solve_in_order(B, B[:, 0], B[0].diagonal())[1][0]
        return cls(units, D, s, clusters, X[:, kept], np.flatnonzero(~kept[1:]))

    def with_logit(self) -> Weighting:
        D, k = self.D, self.X.shape[1]
        if k == 1:
            return self
        if min(D.sum(), (~D).sum()) < UNITS_PER_COEFFICIENT * k:
            return self.constant(FEW_UNITS)
        fitted = logits(self.X, D, self.s[None], np.zeros((1, k)), NEWTON_STEPS)
        if fitted is None:
            return self.constant(NO_FIT)
        if probabilities(self.X[~D], fitted).max() >= LARGEST_PROPENSITY:
            return self.constant(NO_OVERLAP)
        return replace(self, logit=fitted[0])

    def constant(self, reason: str) -> Weighting:
        return replace(self, logit=None, fallback=reason)

    @property
    def method(self) -> str:
        if self.logit is not None:
            return "doubly robust"
        return f"regression: {self.fallback}" if self.fallback else "difference in means"

    @cached_property
    def mass(self) -> float:
        return float(self.s @ self.D)

    @cached_property
    def gram(self) -> Floats:
        return grams((self.s * ~self.D)[None], self.X)[0]

    def arm_weights(self) -> tuple[Floats, Floats]:
        """Of the treated and of the controls, each summing to one."""
        control = self.s * ~self.D
        if self.logit is not None:
            control[~self.D] *= np.exp(self.X[~self.D] @ self.logit)
        return self.s * self.D / self.mass, control / control.sum()

    @cached_property
    def loading(self) -> Floats:
        """The estimate is the sum of these times the units' changes."""
        gap = np.subtract(*self.arm_weights())
        return gap - self.s * ~self.D * (self.X @ np.linalg.solve(self.gram, gap @ self.X))

    def scores(self) -> tuple[Floats, Floats]:
        """Each unit's residual and curvature in the logit's likelihood."""
        assert self.logit is not None
        p = probabilities(self.X, self.logit[None])[0]
        return self.s * (self.D - p), self.s * p * (1 - p)

    def influence(self, change: Floats) -> Floats:
        """Each unit's (n, J) first-order share of the error."""
        X, (w1, w0) = self.X, self.arm_weights()
        r = change - X @ np.linalg.solve(self.gram, (X.T * (self.s * ~self.D)) @ change)
        directions, amounts = np.column_stack([w1, -w0]), np.stack([w1 @ r, w0 @ r])
        if self.logit is not None:
            residual, curvature = self.scores()
            pull = (X.T * w0) @ r - np.outer(w0 @ X, amounts[1])
            directions = np.column_stack([directions, residual[:, None] * X])
            amounts = np.vstack([amounts, np.linalg.solve(grams(curvature[None], X)[0], pull)])
        r *= self.loading[:, None]
        r -= directions @ amounts
        return r
