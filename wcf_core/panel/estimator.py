"""The estimator for panels."""

from __future__ import annotations

from numbers import Integral
from typing import Any, Self

import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.exceptions import NotFittedError

from wcf_core.errors import InputError, some, warn
from wcf_core.inference.checks import check_choice
from wcf_core.inference.effects import Effects, QuantileEffects
from wcf_core.inference.estimates import N_DRAWS
from wcf_core.inference.joint import JointTests
from wcf_core.inference.outcomes import (
    Outcomes,
    UserFunctionals,
    functional_outcomes,
    quantile_outcomes,
)
from wcf_core.measures import BUILT_IN
from wcf_core.panel import notes
from wcf_core.panel.comparisons import Rules
from wcf_core.panel.data import Panel
from wcf_core.panel.fit import PanelFit
from wcf_core.panel.logs import fixed_references
from wcf_core.panel.results import EventStudy, T, estimates, grouped, pretrend_tests
from wcf_core.parallel import serial_blas
from wcf_core.settings import check_count


class DifferenceInDifferences(BaseEstimator):
    """Effects of events on units' distributions, net of unit and period effects.

    For each period g with an event and each other period t, it compares the change since g - 1
    in the units that had the event with that in controls. The estimand is the average effect
    among treated unit-periods. It assumes that units did not anticipate, and that without the
    event they would have changed as comparable controls did. Errors are a cluster jackknife's.

    Parameters
    ----------
    window : (int, int), optional
        The first and last event time t - g, such as (-3, 3). By default all of them.
    settle : int, optional
        The event time from which an effect stays constant. After that, a unit can be a control or
        have another event. By default never, which is staggered adoption.
    comparison : {"not_yet", "never"}
        Controls have had no shock up to the comparison's end, or have none ever.
    balance : bool
        Use only events and controls that are seen throughout the window, so that all event times
        share their units.
    scale : {"level", "log"}
        "log" takes logs of the records, the quantiles and any benchmark. Use it for money.

    Examples
    --------
    >>> from wcf_core import DifferenceInDifferences, Panel
    >>> from wcf_core.datasets import example_panel
    >>> roles = dict(unit="state", time="year", outcome="wage", treatment="law")
    >>> model = DifferenceInDifferences(scale="log").fit(Panel.from_long(example_panel(), **roles))
    >>> p10 = model.effects().tidy().set_index("functional").loc["p10"]
    >>> bool(0 < p10["ci_low"] < 0.08 < p10["ci_high"])  # the law adds 0.08 there
    True
    """

    def __init__(
        self,
        window: tuple[int, int] | None = None,
        settle: int | None = None,
        comparison: str = "not_yet",
        balance: bool = False,
        scale: str = "level",
    ) -> None:
        self.window = window
        self.settle = settle
        self.comparison = comparison
        self.balance = balance
        self.scale = scale

    def fit(self, panel: Panel) -> Self:
        """Choose the comparisons and their weights, which then serve every outcome.

        Parameters
        ----------
        panel : Panel

        Returns
        -------
        DifferenceInDifferences
            This estimator, fitted.
        """
        rules = self._rules()
        if not isinstance(panel, Panel):
            raise InputError(
                f"fit takes a Panel, not a {type(panel).__name__}. Build one with Panel.from_long."
            )
        with serial_blas():
            self.fit_ = PanelFit.of(panel._layout, rules, self.scale == "log")
            notes.warn_of_fit(self.fit_)
        return self

    def effects(
        self,
        reference: Any = None,
        by: str | None = None,
        *,
        functionals: UserFunctionals | None = None,
        vectorized: bool = False,
    ) -> Effects:
        """Estimate the average effect on summaries of the treated units' distributions.

        Parameters
        ----------
        reference : array of shape (K,), or dict of them, optional
            A fixed benchmark, in the outcome's own units, to add the effect on the distance to it.
        by : {"cohort", "period", "cell"}, optional
            One effect for each period of the event, for each calendar period, or for each
            comparison, placebos included. By default one over all periods from the event on.
        functionals, vectorized
            As in `WassersteinCausalForest.effects`.

        Returns
        -------
        Effects
            With the label columns that `by` names, and `n_events`. `treated` is the treated
            units' average, and `untreated` is that less the effect.
        """
        _check_by(by, ["cohort", "period", "cell"], reference)
        outcomes = self._functionals(reference, functionals, vectorized)
        return self._estimates(Effects, "Average effects", outcomes, by)

    def event_study(
        self,
        reference: Any = None,
        *,
        functionals: UserFunctionals | None = None,
        vectorized: bool = False,
    ) -> EventStudy:
        """Estimate the effect at each time since the event, and the placebos before it.

        Parameters
        ----------
        reference, functionals, vectorized
            As in `effects`.

        Returns
        -------
        EventStudy
            A row for each functional and `event_time`, with a band over each functional's rows.
            Event time -1 is the base of every comparison, and has no row.
        """
        outcomes = self._functionals(reference, functionals, vectorized)
        return self._estimates(EventStudy, "Effects by event time", outcomes, "event_time")

    def quantile_effects(self, by: str | None = None) -> QuantileEffects:
        """Estimate the average effect on the treated units' quantile at every level.

        Parameters
        ----------
        by : {"event_time", "cohort", "period"}, optional
            A curve for each. By default one over all periods from the event on.

        Returns
        -------
        QuantileEffects
            A row for each level, with a band for each curve.
        """
        _check_by(by, ["event_time", "cohort", "period"])
        outcomes = quantile_outcomes(self._fit.rows)
        curve = self._estimates(QuantileEffects, "Quantile effects", outcomes, by)
        notes.warn_of_falling_quantiles(curve)
        return curve

    def pretrends(
        self,
        reference: Any = None,
        *,
        functionals: UserFunctionals | None = None,
        vectorized: bool = False,
        n_draws: int = N_DRAWS,
        random_state: Any = 0,
    ) -> JointTests:
        """Test that the placebos before the event are all zero, by their largest t statistic.

        A large p-value does not establish parallel trends.

        Parameters
        ----------
        reference, functionals, vectorized
            As in `effects`.
        n_draws, random_state : int
            The number of bootstrap draws, and their seed.

        Returns
        -------
        JointTests
            A row for each functional, and one for "all quantiles". A row with no placebo to test
            has no p-value.
        """
        fit, outcomes = self._fit, self._functionals(reference, functionals, vectorized)
        return pretrend_tests(fit, outcomes, quantile_outcomes(fit.rows), n_draws, random_state)

    def comparisons(self) -> pd.DataFrame:
        """List every comparison, made or skipped.

        Returns
        -------
        pandas.DataFrame
            Its `cohort`, `period` and `event_time`; `n_treated`, `n_control` and
            `control_clusters`; `n_incomplete`, the units left out of it for lack of data; its
            `method`; and the reason it was `skipped`, which is empty if it was made.
        """
        return self._fit.table()

    @property
    def _fit(self) -> PanelFit:
        if not hasattr(self, "fit_"):
            raise NotFittedError(f"This {type(self).__name__} is not fitted yet. Call fit first.")
        return self.fit_

    def _functionals(
        self, reference: Any, functionals: UserFunctionals | None, vectorized: bool
    ) -> Outcomes:
        fit = self._fit
        benchmarks = fixed_references(fit.rows, reference, fit.in_logs)
        outcomes = functional_outcomes(fit.rows, benchmarks, functionals, vectorized)
        named = notes.further_assumption([outcomes.names[j] for j in outcomes.measured])
        if fit.in_logs and (of_logs := [name for name in named if name not in BUILT_IN]):
            warn(
                f"On the log scale, {some(of_logs)} are computed on the logs, and any threshold "
                "is a log. For their usual meaning, work in levels."
            )
        return outcomes

    def _estimates(self, kind: type[T], title: str, outcomes: Outcomes, by: str | None) -> T:
        fit = self._fit
        groups, members = grouped(fit, by)
        if by == "event_time":
            notes.warn_of_changing_events(fit, members)
        result = estimates(kind, f"{title}, for the treated", fit, outcomes, groups, members)
        notes.warn_of_lone_clusters(fit, result)
        return result

    def _rules(self) -> Rules:
        check_choice(self.comparison, ["not_yet", "never"], "comparison")
        check_choice(self.scale, ["level", "log"], "scale")
        if self.settle is not None:
            check_count("settle", self.settle, 1)
        if self.window is None and self.balance:
            raise InputError("balance needs a window to balance over, such as (-3, 3).")
        window = None if self.window is None else _checked_window(self.window)
        return Rules(window, self.settle, self.comparison == "never", bool(self.balance))


def _checked_window(window: Any) -> tuple[int, int]:
    ends = list(window) if pd.api.types.is_list_like(window) else []
    if len(ends) != 2 or not all(isinstance(end, Integral) for end in ends):
        raise InputError(f"The window must be two whole numbers, such as (-3, 3), not {window!r}.")
    if not ends[0] <= 0 <= ends[1]:
        raise InputError(
            f"The window ({ends[0]}, {ends[1]}) must contain 0, the period of the event. Give "
            "its first and last event time, such as (-3, 3)."
        )
    return int(ends[0]), int(ends[1])


def _check_by(by: Any, choices: list[str], reference: Any = None) -> None:
    if isinstance(reference, str) and reference in choices:
        raise InputError(f"The first argument is a benchmark. Write by={reference!r}.")
    if by is not None and not (isinstance(by, str) and by in choices):
        other = " For event times, call event_study()." if "cell" in choices else ""
        raise InputError(f"A panel's `by` is one of {some(choices)}.{other}")
