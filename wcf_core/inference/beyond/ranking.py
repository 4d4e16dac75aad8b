"""Whether the units that a ranking puts first really gain more."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import stats

from wcf_core.arrays import Floats
from wcf_core.inference.beyond.evaluation import Evaluation
from wcf_core.inference.estimates import N_DRAWS, Estimates
from wcf_core.inference.joint import JointTests

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SHARES = np.arange(1, 20) / 20
TOP_LESS_BOTTOM = "top - bottom"


class RankingCurve(Estimates):
    """The effect among the first `share` of the ranking, less that among all, with a band."""

    @property
    def _band_within(self) -> str:
        return "functional"

    def plot(self, outcome: str = "the outcome", level: float = 0.95) -> Figure:
        """Draw the curve, its intervals and its band.

        Parameters
        ----------
        outcome : str
            The outcome's name, for the axis.
        level : float
            The confidence level of intervals and bands.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from wcf_core.plots.curves import ranking_figure

        return ranking_figure(self.tidy(level), None, outcome, level)


@dataclass(frozen=True, eq=False, repr=False)
class Heterogeneity(Estimates):
    """How well a ranking of the units orders their effects.

    The rows are `qini` and `autoc`, two areas under the ranking curve; each priority group's
    effect, with group 1 ranked first; the first less the last; and the `calibration` slope.
    """

    _curve: Any = None

    def curve(self) -> RankingCurve:
        """Give the ranking curve, known as the TOC.

        Returns
        -------
        RankingCurve
            For each `share`, the effect among the units ranked first, less that among all.
        """
        return self._curve

    def test(self, *, n_draws: int = N_DRAWS, random_state: Any = 0) -> JointTests:
        """Test that the ranking does no better than chance, one-sided, on the Qini statistic.

        Parameters
        ----------
        n_draws, random_state : int
            Unused, since this test draws nothing.

        Returns
        -------
        JointTests
            One row. A ranking that ties every unit has a p-value of 1.
        """
        qini = self.select(statistic="qini")._linear
        t, tested = qini.t_statistic[0], bool(qini.testable[0])
        row = {"hypothesis": "no heterogeneity", "statistic": t, "n_restrictions": int(tested)}
        table = pd.DataFrame([row]).assign(p_value=stats.t.sf(t, qini.df[0]) if tested else 1.0)
        return JointTests(table, _method="One-sided t test of the Qini statistic.")

    def plot(self, outcome: str = "the outcome", level: float = 0.95) -> Figure:
        """Draw the ranking curve beside the priority groups' effects.

        Parameters
        ----------
        outcome : str
            The outcome's name, for the axis.
        level : float
            The confidence level of intervals and bands.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from wcf_core.plots.curves import ranking_figure

        table = self.tidy(level)
        groups = table[table["statistic"].str.fullmatch(r"group \d+")]
        return ranking_figure(self._curve.tidy(level), groups, outcome, level)


class Ranks:
    """Each unit's place in its fold, as a stretch of (0, 1) that is as long as its weight."""

    def __init__(self, evaluation: Evaluation, priority: Floats) -> None:
        folds, self.weight = evaluation.folds, evaluation.sampling.weights
        order = np.lexsort((self.weight, -priority, folds))
        totals = np.bincount(folds, self.weight)
        width = (self.weight / totals[folds])[order]
        end = pd.Series(width).groupby(folds[order]).cumsum().to_numpy()
        tail = pd.Series(width / end)[::-1].groupby(folds[order][::-1]).cumsum()[::-1].to_numpy()
        back = np.argsort(order)
        self.start, self.width, self._tail = (end - width)[back], width[back], tail[back]
        self._ties = np.unique(np.c_[folds, priority], axis=0, return_inverse=True)[1].ravel()

    def _shared(self, values: Floats) -> Floats:
        means = np.bincount(self._ties, self.weight * values) / np.bincount(self._ties, self.weight)
        return means[self._ties]

    def among_first(self, share: float) -> Floats:
        return self._shared(np.clip((share - self.start) / self.width, 0, 1))

    def qini(self) -> Floats:
        return self._shared(0.5 - self.start - self.width / 2)

    def autoc(self) -> Floats:
        return self._shared(self._tail - 1)


def heterogeneity(
    evaluation: Evaluation, priority: Floats, functional: str, groups: int, notes: list[str]
) -> Heterogeneity:
    ranks, raw = Ranks(evaluation, priority), evaluation.scores
    centred, spread = evaluation.centred(raw), evaluation.centred(priority)
    spread[np.abs(spread) <= 1e-12 * np.abs(priority).max()] = 0.0
    found = {
        "qini": evaluation.ratio(ranks.qini() * centred),
        "autoc": evaluation.ratio(ranks.autoc() * centred),
    }
    members = np.diff([ranks.among_first(cut / groups) for cut in range(groups + 1)], axis=0)
    found |= {f"group {g}": evaluation.ratio(m * raw, m) for g, m in enumerate(members, 1)}
    (top, of_top), (bottom, of_bottom) = found["group 1"], found[f"group {groups}"]
    found[TOP_LESS_BOTTOM] = (top - bottom, of_top - of_bottom)
    found["calibration"] = evaluation.ratio(spread * centred, spread**2)
    points = [evaluation.ratio((ranks.among_first(q) / q - 1) * centred) for q in SHARES]
    labels = pd.DataFrame({"functional": functional, "share": SHARES})
    curve = evaluation.estimates(RankingCurve, "Ranking curve", labels, points, notes)
    labels = pd.DataFrame({"functional": functional, "statistic": list(found)})
    result = evaluation.estimates(Heterogeneity, "Who gains most", labels, [*found.values()], notes)
    return replace(result, _curve=curve)
