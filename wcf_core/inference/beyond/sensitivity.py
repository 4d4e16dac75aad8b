"""How far an omitted confounder could move an estimate (Chernozhukov et al., 2022)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats
from scipy.optimize import brentq

from wcf_core.arrays import Floats
from wcf_core.errors import warn
from wcf_core.inference.display import Result
from wcf_core.inference.estimates import Estimates
from wcf_core.inference.presentation import Presentation
from wcf_core.inference.sampling import Sampling

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TOO_STRONG = "too strong to bound"
_LEVEL = 0.95
_LEAST_STABLE = 0.8  # of the plug-in value, below which the debiased one is noise


class Leverage(NamedTuple):
    """The two things whose product bounds the bias, as a value for each unit."""

    squared_residual: Floats  # (n, J)
    squared_weight: Floats  # (n,)

    @classmethod
    def of(cls, residual: Floats, e: Floats, sampling: Sampling, quiet: bool = False) -> Leverage:
        """From the held-out residuals (R, n, J) and propensities (R, n) of R splits."""
        plain = 1 / (e * (1 - e))
        v = (2 * plain - np.where(sampling.A == 1, e, 1 - e) ** -2).mean(axis=0)
        debiased, plug_in = (
            np.average(x, weights=sampling.weights) for x in (v, plain.mean(axis=0))
        )
        if debiased < _LEAST_STABLE * plug_in:
            v = plain.mean(axis=0)
            if not quiet:
                warn(
                    "Poor overlap makes the weights' variance unstable, so the bounds use its "
                    f"plug-in value, {plug_in:.3g}, in place of {debiased:.3g}. They may still be "
                    "too narrow."
                )
        return cls((residual**2).mean(axis=0), v)

    def means(self, weight: Floats) -> tuple[Floats, float]:
        """The residual variances (J,), and the weights' mean square."""
        share = weight / weight.sum()
        return share @ self.squared_residual, float(share @ self.squared_weight)


class Scenario(NamedTuple):
    """A confounder's strength for each outcome (J,), and on the treatment."""

    cf_y: Floats
    cf_d: float
    multiple: float | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity(Result):
    """Bounds on each effect under an omitted confounder, and how strong one would overturn it."""

    _table: pd.DataFrame
    _notes: list[str]
    _presentation: Presentation

    def tidy(self) -> pd.DataFrame:
        """List the bounds.

        Returns
        -------
        pandas.DataFrame
            A row for each functional, and with `as_strong_as` each `multiple`. `bound_low` and
            `bound_high` are the effects that the confounder allows, `se_low` and `se_high` their
            errors, and `ci_low` and `ci_high` their one-sided 95% limits. The `robustness_value`
            is the strength cf_y = cf_d at which a bound reaches zero, and `robustness_value_ci`
            that at which its limit does. `cf_y` and `cf_d` are the row's own.
        """
        return self._table.copy()

    def plot(self, outcome: str = "the outcome") -> Figure:
        """Draw each estimate with its bounds and their limits.

        Parameters
        ----------
        outcome : str
            The outcome's name, for the axis.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from wcf_core.plots.effects import bounds_figure

        return bounds_figure(self._presentation.apply(self._table), outcome)

    def _summary(self) -> tuple[str, pd.DataFrame, list[str]]:
        table = self._presentation.apply(self._table).drop(columns=["se_low", "se_high"])
        return "Sensitivity to an omitted confounder", table, self._notes


def sensitivity(
    effects: Estimates,
    leverage: Leverage,
    sampling: Sampling,
    scenarios: list[Scenario],
    rho: float,
    notes: list[str],
) -> Sensitivity:
    linear, w = effects._linear, sampling.weights
    sigma2, nu2 = leverage.means(w)
    S = np.sqrt(sigma2 * nu2) * ~linear.constant
    psi = np.outer(leverage.squared_weight - nu2, sigma2) + nu2 * (
        leverage.squared_residual - sigma2
    )
    psi *= (w / w.sum())[:, None] / np.where(S > 0, 2 * S, np.inf)
    roots = linear.root.toarray(), _root_like(linear.root.shape[0], psi, sampling)
    rows: list[dict[str, Any]] = []
    for j, name in enumerate(effects._labels["functional"]):
        bounds = _Bounds(linear.estimate[j], S[j], roots[0][:, j], roots[1][:, j], linear.df[j])
        robust = {
            "robustness_value": _strength(bounds.to_zero(), rho),
            "robustness_value_ci": _strength(bounds.to_limit(), rho),
        }
        for cf_y, cf_d, multiple in scenarios:
            bounded = max(cf_y[j], cf_d) < 1
            c = abs(rho) * np.sqrt(cf_y[j] * cf_d / (1 - cf_d)) if bounded else np.inf
            label = {"functional": name} | ({} if multiple is None else {"multiple": multiple})
            note = {} if multiple is None else {"note": "" if bounded else TOO_STRONG}
            rows.append(label | bounds.at(c) | robust | {"cf_y": cf_y[j], "cf_d": cf_d} | note)
    return Sensitivity(pd.DataFrame(rows), notes, effects._presentation)


def _root_like(n_rows: int, influence: Floats, sampling: Sampling) -> Floats:
    """Summed by cluster, in the layout of the estimates' own root: one block for each split."""
    G = sampling.n_groups
    blocks = max(n_rows // (G + 1), 1)
    factor = 1 if sampling.cluster is None else G / (G - 1)
    root = np.zeros((n_rows, influence.shape[1]))
    root[: blocks * G] = np.tile(sampling.adding_up @ influence, (blocks, 1)) * np.sqrt(
        factor / blocks
    )
    return root


class _Bounds(NamedTuple):
    """The estimate, less or plus c times S."""

    estimate: float
    S: float
    root: Floats
    root_of_S: Floats
    df: float

    def at(self, c: float) -> dict[str, float]:
        margin, errors = (c * self.S, [np.inf, np.inf]) if self.S else (0.0, [0.0, 0.0])
        if self.S and np.isfinite(c) and self.df:
            errors = [
                float(np.linalg.norm(self.root + side * c * self.root_of_S)) for side in (-1, 1)
            ]
        low, high, t = (
            self.estimate - margin,
            self.estimate + margin,
            stats.t.ppf(_LEVEL, max(self.df, 1)),
        )
        return {
            "estimate": self.estimate,
            "bound_low": low,
            "bound_high": high,
            "ci_low": low - t * errors[0],
            "ci_high": high + t * errors[1],
            "se_low": errors[0],
            "se_high": errors[1],
        }

    def to_zero(self) -> float:
        return abs(self.estimate) / self.S if self.S else np.inf if self.estimate else 0.0

    def to_limit(self) -> float:
        def clearance(c: float) -> float:
            return self.at(c)["ci_low"] if self.estimate > 0 else -self.at(c)["ci_high"]

        if clearance(0) <= 0:
            return 0.0
        return brentq(clearance, 0, self.to_zero() * (1 + 1e-9), xtol=1e-12) if self.S else np.inf


def _strength(c: float, rho: float) -> float:
    """The cf_y = cf_d that gives this c."""
    return 0.0 if c == 0 else 2 / (1 + np.sqrt(1 + 4 * (rho / c) ** 2))
