"""Whether the arms are comparable: overlap of the propensities and balance of the covariates."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import stats

from wcf_core.arrays import Bools, Floats, Ints
from wcf_core.covariates import as_numbers, named_columns, named_table
from wcf_core.errors import some, warn
from wcf_core.inference.display import Result
from wcf_core.inference.labels import unit_weights
from wcf_core.inference.sampling import Sampling
from wcf_core.inference.targets import TARGETS, balancing_weights
from wcf_core.units import Units

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LOW, HIGH = 0.05, 0.95  # the paper's band: beyond it a unit can weigh as much as 20
# A few extreme propensities are the usual tail of a fitted model.
_TOLERATED_SHARE, _TOLERATED_COUNT = 0.01, 2
_FEW_EFFECTIVE = 20  # units of an arm, by Kish's formula
# The chance of reporting a one-armed covariate value in a completely randomised experiment.
_FALSE_ALARM = 1e-3
_SEPARATED = 0.995  # the chance that a treated unit has a higher propensity than a control
NOT_COMPARABLE = (
    "The arms cannot be compared: the covariates tell which units were treated, so no treated unit "
    "has a control like it."
)
_FEW_VALUES = 20  # a number with no more values than this is read as a code or a count


@dataclass(frozen=True, eq=False, repr=False)
class Overlap(Result):
    """Each unit's `propensity`, averaged over splits, and the `units` it belongs to."""

    propensity: Floats
    units: Units

    def tidy(self) -> pd.DataFrame:
        """Summarise each arm's propensities.

        Returns
        -------
        pandas.DataFrame
            A row for each `arm`: its `n` units; the propensities' `min`, `mean` and `max`;
            `n_below` 0.05 and `n_above` 0.95; and under inverse-propensity weights, Kish's
            `effective_n` and the `largest_weight_share`.
        """
        A, rows = self.units.A, []
        weight = unit_weights(self.units) * balancing_weights(A, self.propensity, "all")
        for code, arm in enumerate(("control", "treated")):
            e, w = self.propensity[code == A], weight[code == A]
            rows.append(
                {
                    "arm": arm,
                    "n": len(e),
                    "min": e.min(),
                    "mean": e.mean(),
                    "max": e.max(),
                    "n_below": (e < LOW).sum(),
                    "n_above": (e > HIGH).sum(),
                    "effective_n": w.sum() ** 2 / (w**2).sum(),
                    "largest_weight_share": w.max() / w.sum(),
                }
            )
        return pd.DataFrame(rows)

    def plot(self, arms: tuple[str, str] = ("Control", "Treated")) -> Figure:
        """Draw the propensities of both arms, as mirrored histograms.

        Parameters
        ----------
        arms : pair of str
            What the legend calls the control and the treated units.

        Returns
        -------
        matplotlib.figure.Figure
            Write it to a file with `savefig`. A notebook shows it.
        """
        from wcf_core.plots.diagnostics import overlap_figure

        table = pd.DataFrame({"propensity": self.propensity, "treated": self.units.A})
        return overlap_figure(table, (LOW, HIGH), arms)

    def _summary(self) -> tuple[str, pd.DataFrame, list[str]]:
        notes = [
            f"n_below and n_above count propensities beyond {LOW} and {HIGH}.",
            "effective_n is Kish's sample size under inverse-propensity weights.",
        ]
        return "Overlap of the propensities", self.tidy(), notes


@dataclass(frozen=True, eq=False, repr=False)
class Balance(Result):
    """Standardised mean differences of the covariates between the arms.

    Its `notes` say what the calibration balanced, and what it left.
    """

    _table: pd.DataFrame
    _target: str
    notes: list[str]

    def tidy(self) -> pd.DataFrame:
        """List the covariates' differences between the arms.

        Returns
        -------
        pandas.DataFrame
            A row for each `covariate` or level of a category: `mean_treated`, `mean_control`, and
            their gap in pooled standard deviations: unweighted (`smd_raw`), under the weights of
            the estimates (`smd_weighted`), and under inverse propensities alone (`smd_propensity`).
        """
        return self._table.copy()

    def plot(self) -> Figure:
        """Draw the differences before and after weighting, the largest at the top.

        Returns
        -------
        matplotlib.figure.Figure
            Write it to a file with `savefig`. A notebook shows it.
        """
        from wcf_core.plots.diagnostics import balance_figure

        return balance_figure(self._table)

    def _summary(self) -> tuple[str, pd.DataFrame, list[str]]:
        note = (
            "smd: treated less control mean, over the pooled SD. Beyond 0.1 is usually a concern."
        )
        title = f"Covariate balance, weighted to {TARGETS[self._target]}"
        return title, self._table, [note, *self.notes]


def balance(
    units: Units, propensity: Floats, target: str, used: Floats, notes: list[str]
) -> Balance:
    """Every difference is in the unadjusted pooled SD, so that they can be compared.

    `propensity` (R, n) has a row for each split. `used` has the weights of the estimates.
    """
    weight = unit_weights(units)
    inverse = weight * balancing_weights(units.A, propensity, target).mean(axis=0)
    weightings = (weight, used, inverse)
    rows = []
    for name, column in named_columns(named_table(units.X)).items():
        x = column.to_numpy()
        arms = [(arm == units.A) & ~np.isnan(x) & (weight > 0) for arm in (0, 1)]
        if not all(arm.any() for arm in arms):
            continue  # its "missing" row shows the imbalance
        with np.errstate(divide="ignore", invalid="ignore"):
            means = np.array([[w[a] @ x[a] / w[a].sum() for a in arms] for w in weightings])
            variances = [
                np.average((x[arm] - mean) ** 2, weights=weight[arm])
                for arm, mean in zip(arms, means[0], strict=True)
            ]
            smd = (means[:, 1] - means[:, 0]) / np.sqrt(np.mean(variances))
        rows.append((name, *means[0, ::-1], *(smd if np.ptp(x[arms[0] | arms[1]]) else [0.0] * 3)))
    columns = ["mean_treated", "mean_control", "smd_raw", "smd_weighted", "smd_propensity"]
    return Balance(pd.DataFrame(rows, columns=["covariate", *columns]), target, notes)


def are_separated(treated: Bools, e: Floats) -> bool:
    """Whether held-out propensities rank all but a few treated units above all the controls."""
    ranks, n1, n0 = stats.rankdata(e), treated.sum(), (~treated).sum()
    return bool(ranks[treated].sum() - n1 * (n1 + 1) / 2 >= _SEPARATED * n1 * n0)


def warn_of_uneven_weights(sampling: Sampling) -> None:
    for arm, name in enumerate(("control", "treated")) if sampling.weight is not None else ():
        w = sampling.weights[(arm == sampling.A) & (sampling.weights > 0)]
        effective = w.sum() ** 2 / (w @ w) if w.size else 0
        if effective < min(_FEW_EFFECTIVE, w.size / 3):
            warn(
                f"A few units carry the weight: the {w.size:,} {name} units count as much as "
                f"{effective:.1f} equal ones, and the heaviest has {w.max() / w.sum():.0%} of it. "
                "That effective number is what the estimates rest on. Compare them with "
                "unweighted ones."
            )


def warn_of_poor_overlap(units: Units, e: Floats, target: str) -> None:
    """Warn of units in the target population that have no counterpart in the other arm."""
    if target == "overlap":
        return
    # The effect on the treated needs controls like them, and no treated like the controls.
    needs_match = np.ones(len(units), dtype=bool) if target == "all" else units.A == 1
    extreme = needs_match & ((e > HIGH) | ((e < LOW) & (target == "all")))
    one_armed, values = _one_armed_values(units, needs_match)
    findings = []
    if values:
        findings.append(
            f"{one_armed.sum():,} units have a covariate value that occurs in one arm only "
            f"({some(values, 3)})"
        )
    if extreme.sum() > max(_TOLERATED_SHARE * len(units), _TOLERATED_COUNT):
        limits = f"below {LOW} or above {HIGH}" if target == "all" else f"above {HIGH}"
        findings.append(f"{extreme.sum():,} of {len(units):,} units have a propensity {limits}")
    if findings:
        targets = "target='overlap' or 'treated'" if target == "all" else "target='overlap'"
        warn(
            f"Poor overlap: {', and '.join(findings)}. Their effects rest on extrapolation. "
            f"Use {targets}, or trim() the sample."
        )


def _one_armed_values(units: Units, among: Bools) -> tuple[Bools, list[str]]:
    """Covariate values held by too many units of one arm for chance, and by none of the other.

    A penalised propensity model shrinks such a group towards the middle, and so can hide it.
    """
    groups, rate = Sampling.of(units).groups, units.A.mean()
    table = named_table(units.X)
    affected, names = np.zeros(len(units), dtype=bool), []
    for name, column in table.items():
        codes, levels = pd.factorize(column, use_na_sentinel=False)
        sizes, treated = np.bincount(codes), np.bincount(codes, units.A)
        chance = np.where(treated == 0, 1 - rate, np.where(treated == sizes, rate, 1.0))
        threshold = _FALSE_ALARM / (len(levels) * table.shape[1])
        for level in np.flatnonzero((chance**sizes < threshold) & _stands_apart(levels, sizes)):
            rows = (codes == level) & among
            if chance[level] ** len(np.unique(groups[rows])) < threshold:
                affected |= rows
                names.append(f"{name} = {levels[level]}")
    return affected, names


def _stands_apart(levels: pd.Index, sizes: Ints) -> Bools:
    """Values that their neighbours cannot speak for: on a continuum, only its ends and its mode."""
    numbers = as_numbers(pd.Series(levels))
    if numbers is None or len(levels) <= _FEW_VALUES or not np.nansum(numbers % 1):
        return np.ones(len(levels), dtype=bool)
    interior = (np.nanmin(numbers) < numbers) & (numbers < np.nanmax(numbers))
    return ~interior | (sizes == sizes.max())
