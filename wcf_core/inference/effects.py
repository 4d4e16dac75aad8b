"""Average effects on functionals and on quantiles, overall and by stratum."""

from typing import Any, TypeVar

import numpy as np
import pandas as pd

from wcf_core.arrays import Floats
from wcf_core.inference.cells import Cell, CellFit
from wcf_core.inference.diagnostics import NOT_COMPARABLE
from wcf_core.inference.estimates import Estimates
from wcf_core.inference.labels import OVERALL, Stratum
from wcf_core.inference.linear import Linear
from wcf_core.inference.regression import regress
from wcf_core.inference.scores import Scores

T = TypeVar("T", bound=Estimates)


class Effects(Estimates):
    """Effects on functionals. `test()` asks whether all are zero, and whether strata are equal."""

    def _hypotheses(self) -> list[tuple[dict[str, Any], Linear]]:
        everything = dict.fromkeys(self._labels.filter(["functional", "arm"]), OVERALL)
        hypotheses = [({"hypothesis": "no effect", **everything}, self._linear)]
        group = self._labels.columns[1]
        in_group = ~self._labels[group].isin([OVERALL]).to_numpy()
        if len(self._rows_by(group).keys() - {OVERALL}) < 2:
            return hypotheses
        equal = "equal strata" if group == "stratum" else f"equal {group}s"
        columns = tuple(self._labels.filter(["functional", "arm"]))
        for labels, rows in self._rows_by(columns).items():
            about = {"hypothesis": equal, **dict(zip(columns, labels, strict=True))}
            hypotheses.append((about, self._deviations(rows[in_group[rows]])))
        return hypotheses


class QuantileEffects(Estimates):
    """The effect at each quantile level, with a simultaneous band in each stratum.

    `test()` asks whether there is no effect anywhere, and whether it is a pure location shift.
    """

    @property
    def _band_within(self) -> tuple[str, ...]:
        return tuple(self._labels.columns[1:])

    def _hypotheses(self) -> list[tuple[dict[str, Any], Linear]]:
        hypotheses = []
        for label, rows in self._rows_by(self._band_within).items():
            for name, linear in (
                ("no effect", self._linear.take(rows)),
                ("location shift", self._deviations(rows)),
            ):
                about = dict(zip(self._band_within, label, strict=True))
                hypotheses.append(({"hypothesis": name, **about}, linear))
        return hypotheses


def average(
    kind: type[T],
    title: str,
    scores: Scores,
    strata: list[Stratum],
    predicted: Floats | None = None,
) -> T:
    """Average the scores in each stratum, and beside them a model's `predicted` effects (n, J)."""
    plug_in = None
    if predicted is not None:
        weight = scores.sampling.weights * scores.mass.mean(axis=0)
        plug_in = np.concatenate(
            [_mean(predicted[each.rows], weight[each.rows]) for each in strata]
        )
    cells = [Cell([stratum.label], stratum.rows, warned=stratum.warned) for stratum in strata]
    return tabulate(
        kind,
        title,
        scores,
        regress(scores, cells, "stratum"),
        pd.Series([stratum.label for stratum in strata], name="stratum"),
        [len(stratum.rows) for stratum in strata],
        plug_in,
    )


def tabulate(
    kind: type[T],
    title: str,
    scores: Scores,
    fit: CellFit,
    groups: pd.Series,
    counts: list[int],
    plug_in: Floats | None = None,
) -> T:
    """Label estimates that are ordered by group, then by outcome."""
    J = len(scores.names)
    labels = pd.DataFrame(
        {
            scores.column: scores.names * len(groups),
            groups.name: groups.repeat(J).reset_index(drop=True),
        }
    )
    extras = pd.DataFrame({"n": np.repeat(counts, J)})
    if plug_in is not None:
        extras.insert(0, "plug_in", plug_in)
    if fit.untreated is not None:
        extras = extras.assign(untreated=fit.untreated, treated=fit.untreated + fit.linear.estimate)
    title = f"{title}, for {scores.population}"
    if not scores.comparable:
        title = f"{NOT_COMPARABLE}\n{title}"
    ids = scores.sampling.ids
    return kind(title, labels, fit.linear, extras, ids, scores.notes, scores.presentation)


def _mean(values: Floats, weight: Floats) -> Floats:
    return weight @ values / weight.sum() if weight.any() else np.full(values.shape[1], np.nan)
