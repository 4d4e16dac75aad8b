"""A panel's averages as labelled estimates."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pandas as pd

from wcf_core.errors import InputError
from wcf_core.inference.estimates import Estimates
from wcf_core.inference.influence import from_influence
from wcf_core.inference.joint import JointTests, joint_test
from wcf_core.inference.labels import OVERALL
from wcf_core.inference.linear import Linear
from wcf_core.inference.multiplier import MAX_FAMILY
from wcf_core.inference.outcomes import Outcomes, on_the_grid
from wcf_core.panel import notes
from wcf_core.panel.averages import average, remembered
from wcf_core.panel.fit import Cell, PanelFit
from wcf_core.parallel import serial_blas

if TYPE_CHECKING:
    from matplotlib.figure import Figure

T = TypeVar("T", bound=Estimates)
NO_PRETREND, ALL_QUANTILES = "no pre-trend", "all quantiles"


class EventStudy(Estimates):
    """Effects by the time since the event, with a simultaneous band for each functional.

    `test()` asks, for each, whether there is no pre-trend, and whether there is no effect.
    """

    _about_tests = (notes.NOT_PROOF,)

    @property
    def _band_within(self) -> str:
        return "functional"

    def plot(self, outcome: str = "the outcome", level: float = 0.95) -> Figure:
        """Draw each functional's effects by event time, with intervals and the band.

        Parameters
        ----------
        outcome : str
            The outcome's name, for the axis.
        level : float
            The confidence level of intervals and bands.

        Returns
        -------
        matplotlib.figure.Figure
            Write it to a file with `savefig`. A notebook shows it.
        """
        from wcf_core.plots.curves import event_study_figure

        shown = self._presentation
        return event_study_figure(shown.apply(self.tidy(level)), shown.scaled(outcome), level)

    def _hypotheses(self) -> list[tuple[dict[str, Any], Linear]]:
        before = (self._labels["event_time"] < 0).to_numpy()
        return [
            ({"hypothesis": name, "functional": functional}, self._linear.take(rows[side[rows]]))
            for name, side in ((NO_PRETREND, before), ("no effect", ~before))
            for functional, rows in self._rows_by("functional").items()
            if side.any()
        ]


def grouped(fit: PanelFit, by: str | None) -> tuple[pd.DataFrame, list[list[Cell]]]:
    """Each group's labels, and its cells."""
    if by is None:
        return pd.DataFrame({"stratum": [OVERALL]}), [fit.after]
    cells = fit.cells if by in ("event_time", "cell") else fit.after
    keys = pd.DataFrame([(g, t, t - g) for g, t, _ in cells])
    keys.columns = ["cohort", "period", "event_time"]
    columns = ["cohort", "period"] if by == "cell" else [by]
    members = [rows.index for _, rows in keys.groupby(columns)]
    labels = keys.loc[[rows[0] for rows in members], columns].reset_index(drop=True)
    for name in labels.filter(["cohort", "period"]):
        labels[name] = fit.panel.times[labels[name]]
    return labels, [[cells[i] for i in rows] for rows in members]


def estimates(
    kind: type[T],
    title: str,
    fit: PanelFit,
    outcomes: Outcomes,
    groups: pd.DataFrame,
    members: list[list[Cell]],
) -> T:
    """Quantiles come group by group, and functionals one after another."""
    Y = outcomes.with_measured(on_the_grid(fit.rows, outcomes.evaluate))
    known, J = remembered(fit, Y), len(outcomes.names)
    with serial_blas():
        found = [average(fit, cells, Y, known) for cells in members]
    estimate, treated, influence, root, df = zip(*found, strict=True)
    axis = -2 if outcomes.column == "quantile" else -1

    def flat(parts: Any) -> np.ndarray:
        stacked = np.stack(parts, axis=axis)
        return stacked.reshape(*stacked.shape[:-2], -1)

    group, outcome = flat([[i] * J for i in range(len(found))]), flat([range(J)] * len(found))
    table = groups.iloc[group].assign(
        estimate=flat(estimate),
        n=np.array([fit.units_in(cells).sum() for cells in members])[group],
        n_events=np.array([fit.events_in(cells).sum() for cells in members])[group],
        untreated=flat(treated) - flat(estimate),
        treated=flat(treated),
    )
    table.insert(0, outcomes.column, [outcomes.names[j] for j in outcome])
    result = from_influence(
        kind,
        title,
        table,
        flat(influence),
        fit.sampling,
        root=flat(root),
        df=np.array(df)[group],
        resolution=outcomes.resolution(fit.rows, Y)[outcome],
    )
    shown = [name for name in outcomes.names if name not in outcomes.presentation.hidden]
    presentation = replace(outcomes.presentation, logged=fit.in_logs)
    return replace(result, _notes=notes.result_notes(fit, shown), _presentation=presentation)


def pretrend_tests(
    fit: PanelFit, functionals: Outcomes, quantiles: Outcomes, n_draws: int, random_state: Any
) -> JointTests:
    """A test with nothing to test has no p-value, lest it pass for one that found nothing."""
    groups, members = grouped(fit, "event_time")
    before = int((groups["event_time"] < 0).sum())
    if before * len(quantiles.names) > MAX_FAMILY:
        raise InputError(
            f"{before:,} event times before the event, at {len(quantiles.names)} quantile levels, "
            f"are more than the {MAX_FAMILY:,} that one test can take. Give a shorter window."
        )
    tests = pd.DataFrame({"functional": [*functionals.names, ALL_QUANTILES]})
    rows = [{"statistic": np.nan, "n_restrictions": 0, "p_value": np.nan}] * len(tests)
    if before:
        each, curves = (
            estimates(Estimates, "", fit, outcomes, groups[:before], members[:before])
            for outcomes in (functionals, quantiles)
        )
        families = [each._linear.take(at) for at in each._rows_by("functional").values()]
        families.append(curves._linear)
        found = (joint_test(linear, n_draws, random_state) for linear in families)
        rows = [test if test["n_restrictions"] else rows[0] for test in found]
    tests.insert(0, "hypothesis", NO_PRETREND)
    return JointTests(tests.join(pd.DataFrame(rows)), (notes.NOT_PROOF,))
