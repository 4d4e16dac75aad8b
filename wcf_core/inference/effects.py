"""Average effects on functionals and on quantiles, overall and by stratum."""

from typing import Any, TypeVar

import numpy as np
import pandas as pd

from wcf_core.arrays import Floats
from wcf_core.forest.crossfit import CrossFit
from wcf_core.inference.estimates import Estimates
from wcf_core.inference.labels import OVERALL, Stratum, unit_weights
from wcf_core.inference.linear import Linear
from wcf_core.inference.regression import Cell, regress
from wcf_core.inference.scores import Scores
from wcf_core.inference.targets import TARGETS

T = TypeVar("T", bound=Estimates)


class Effects(Estimates):
    """Effects on functionals. `test()` asks whether all are zero, and whether strata are equal."""

    def _hypotheses(self) -> list[tuple[dict[str, Any], Linear]]:
        hypotheses = [({"hypothesis": "no effect", "functional": "all"}, self._linear)]
        in_stratum = (self._labels["stratum"] != OVERALL).to_numpy()
        if len(self._rows_by("stratum").keys() - {OVERALL}) < 2:
            return hypotheses
        for functional, rows in self._rows_by("functional").items():
            gaps = self._deviations(rows[in_stratum[rows]])
            hypotheses.append(({"hypothesis": "equal strata", "functional": functional}, gaps))
        return hypotheses


class QuantileEffects(Estimates):
    """The effect at each quantile level, with a simultaneous band in each stratum.

    `test()` asks whether there is no effect anywhere, and whether it is a pure location shift.
    """

    _band_within = "stratum"

    def _hypotheses(self) -> list[tuple[dict[str, Any], Linear]]:
        hypotheses = []
        for stratum, rows in self._rows_by("stratum").items():
            for name, linear in (
                ("no effect", self._linear.take(rows)),
                ("location shift", self._deviations(rows)),
            ):
                hypotheses.append(({"hypothesis": name, "stratum": stratum}, linear))
        return hypotheses


def average(
    kind: type[T], title: str, cross_fit: CrossFit, scores: Scores, strata: list[Stratum]
) -> T:
    """Average the scores, and the final law's predictions, in each stratum."""
    outcomes = scores.outcomes
    fitted = cross_fit.fitted(outcomes.evaluate)
    outcomes.check_finite(fitted, "the fitted law")
    weight = unit_weights(scores.units) * scores.mass.mean(axis=0)
    predicted = fitted[1] - fitted[0]
    plug_in = [_mean(predicted[stratum.rows], weight[stratum.rows]) for stratum in strata]
    cells = [Cell([stratum.label], stratum.rows) for stratum in strata]
    return tabulate(
        kind,
        title,
        scores,
        regress(scores, cells, "stratum"),
        pd.Series([stratum.label for stratum in strata], name="stratum"),
        [len(stratum.rows) for stratum in strata],
        np.concatenate(plug_in),
    )


def tabulate(
    kind: type[T],
    title: str,
    scores: Scores,
    linear: Linear,
    groups: pd.Series,
    counts: list[int],
    plug_in: Floats | None = None,
) -> T:
    """Label estimates that are ordered by group, then by outcome."""
    outcomes, units = scores.outcomes, scores.units
    J = len(outcomes.names)
    labels = pd.DataFrame(
        {
            outcomes.column: outcomes.names * len(groups),
            groups.name: groups.repeat(J).reset_index(drop=True),
        }
    )
    extras = pd.DataFrame({"n": np.repeat(counts, J)})
    if plug_in is not None:
        extras.insert(0, "plug_in", plug_in)
    return kind(
        f"{title}, for {TARGETS[scores.target]}", labels, linear, extras, units.ids, _notes(scores)
    )


def _mean(values: Floats, weight: Floats) -> Floats:
    return weight @ values / weight.sum() if weight.any() else np.full(values.shape[1], np.nan)


def _notes(scores: Scores) -> list[str]:
    units = scores.units
    sample = f"{len(units):,} units, {units.A.sum():,} treated (level {units.treated!r})"
    if units.sample_weight is not None:
        sample += ", with sample weights"
    errors = "Standard errors treat units as independent."
    if units.cluster is not None:
        errors = f"Standard errors are robust to {pd.Series(units.cluster).nunique():,} clusters."
    notes = [f"{sample}. {errors}"]
    if len(scores.values) > 1:
        notes.append(f"They include the variation between {len(scores.values)} sample splits.")
    if scores.outcomes.learned:
        notes.append("They include the error in the estimated benchmark.")
    return notes
