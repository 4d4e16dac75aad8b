"""Whom to treat: the best simple rule, and what such a rule gains on units that it has not seen."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from wcf_core.arrays import Bools, Floats, Ints
from wcf_core.covariates import Covariate, Encoder
from wcf_core.dates import dates_as_days
from wcf_core.inference.display import Result
from wcf_core.inference.estimates import Estimates
from wcf_core.inference.outcomes import RELATIVE_RESOLUTION
from wcf_core.kernels.policy import N_BINS, best_rule
from wcf_core.tables import as_pandas
from wcf_core.units import Units

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LEAST_LEAF = 20
MAX_COLUMNS = 300  # the search takes their square

Step = tuple[int, float, bool]  # a column, a threshold, and whether the unit lies above it


class Leaf(NamedTuple):
    path: tuple[Step, ...]
    treat: bool

    def holds(self, X: Floats) -> Bools:
        inside = np.ones(len(X), dtype=bool)
        for column, threshold, above in self.path:
            inside &= (X[:, column] > threshold) == above
        return inside


def searched(X: Floats, gain: Floats, depth: int) -> list[Leaf]:
    """The leaves of the rule whose treated units have the largest sum of `gain`."""
    cuts = [_thresholds(values) for values in X.T]
    bins = np.array([c.searchsorted(values) for c, values in zip(cuts, X.T, strict=True)], np.uint8)
    tie = RELATIVE_RESOLUTION * float(np.abs(gain).sum())
    root, *children = best_rule(bins, np.ascontiguousarray(gain), depth, LEAST_LEAF, tie).tolist()

    def sides(split: list[int]) -> list[tuple[Step, ...]]:
        column, last = split
        return [()] if column < 0 else [((column, cuts[column][last], up),) for up in (False, True)]

    paths = [
        top + low for top, child in zip(sides(root), children, strict=False) for low in sides(child)
    ]
    return [Leaf(path, bool(gain @ Leaf(path, False).holds(X) > tie)) for path in paths]


def _thresholds(values: Floats) -> Floats:
    """Observed values, so that a rule's numbers are ones that a reader knows."""
    distinct = np.unique(values)
    if len(distinct) <= N_BINS:
        return distinct[:-1]
    return np.unique(np.quantile(values, np.arange(1, N_BINS) / N_BINS, method="inverted_cdf"))


def decisions(leaves: list[Leaf], X: Floats) -> Ints:
    treated = (leaf.holds(X).astype(np.int64) for leaf in leaves if leaf.treat)
    return sum(treated, np.zeros(len(X), dtype=np.int64))


def described(leaves: list[Leaf], encoder: Encoder, table: pd.DataFrame) -> pd.DataFrame:
    X = encoder.encode(table)
    columns = [(c, at) for c in encoder.covariates for at in range(c.width)]
    dated = {str(n) for n, v in table.items() if dates_as_days(v) is not v}
    rules = [
        " and ".join(_condition(*columns[j], cut, above, dated) for j, cut, above in leaf.path)
        for leaf in leaves
    ]
    return pd.DataFrame(
        {
            "rule": [rule or "every unit" for rule in rules],
            "treat": [leaf.treat for leaf in leaves],
            "n": [int(leaf.holds(X).sum()) for leaf in leaves],
        }
    )


def _condition(covariate: Covariate, at: int, cut: float, above: bool, dated: set[str]) -> str:
    name, verb = covariate.name, "is" if above else "is not"
    if covariate.has_gaps and at == covariate.width - 1:
        return f"{name} {verb} missing"
    if covariate.levels is not None:
        return f"{name} {verb} {covariate.levels[at]}"
    shown = str(pd.Timestamp(cut, unit="D").date()) if name in dated else f"{cut:.6g}"
    text = f"{name} {'>' if above else '<='} {shown}"
    return (
        f"({text} or missing)" if covariate.has_gaps and (covariate.median > cut) == above else text
    )


@dataclass(frozen=True, eq=False, repr=False)
class PolicyTree(Result):
    """A rule for whom to treat, and the gain to expect of a rule that is learned in this way."""

    _title: str
    _leaves: list[Leaf]
    _rules: pd.DataFrame
    _encoder: Encoder
    _all_names: list[str]  # of the model's covariates, by which an array's columns are known
    _gain: Estimates

    def tidy(self) -> pd.DataFrame:
        """List the rule's leaves.

        Returns
        -------
        pandas.DataFrame
            A row for each: its `rule`, whether to `treat`, and its `n` units. A leaf's own average
            is left out, since the search has made it look better than it is.
        """
        return self._rules.copy()

    def gain(self) -> Estimates:
        """Estimate what the procedure gains per unit, over treating all or none.

        Each fold is scored under a rule, and against the choice of all or none, that only earlier
        folds made. So this is the gain of learning a tree, not that of the printed tree.

        Returns
        -------
        Estimates
            One row.
        """
        return self._gain

    def predict(self, X: Any) -> Ints:
        """Apply the rule.

        Parameters
        ----------
        X : table or array of shape (m, d), or Units
            Covariates. A table needs only those that the search could use.

        Returns
        -------
        ndarray of shape (m,)
            1 to treat, and else 0.
        """
        X = X.X if isinstance(X, Units) else as_pandas(X, "X")
        if (
            not isinstance(X, pd.DataFrame)
            and np.ndim(X) == 2
            and np.shape(X)[1] == len(self._all_names)
        ):
            X = pd.DataFrame(X, columns=self._all_names)
        return decisions(self._leaves, self._encoder.encode(X))

    def plot(self) -> Figure:
        """Draw the leaves, by their number of units.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from wcf_core.plots.bars import policy_figure

        return policy_figure(self._rules)

    def _summary(self) -> tuple[str, pd.DataFrame, list[str]]:
        row = self._gain.tidy().iloc[0]
        gain = (
            f"On held-out units, learning such a rule gains {row['estimate']:.4g} a unit (95% "
            f"interval {row['ci_low']:.4g} to {row['ci_high']:.4g}) over treating all or none."
        )
        return self._title, self._rules, [gain, *self._gain._notes]
