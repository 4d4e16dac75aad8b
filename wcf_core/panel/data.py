"""The panel: a distribution for each unit and period, and when treatments started."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from wcf_core import coerce
from wcf_core.arrays import Bools
from wcf_core.errors import InputError, counted, some, warn
from wcf_core.grid import Grid
from wcf_core.matching import line_up
from wcf_core.panel.layout import History, Layout
from wcf_core.panel.shocks import named_roles
from wcf_core.panel.times import as_times
from wcf_core.records.columns import as_names, column, labels
from wcf_core.records.grouping import Grouping
from wcf_core.records.reshape import reshape
from wcf_core.records.table import checked_records, without_codes
from wcf_core.spelling import one_spelling
from wcf_core.tables import PANDAS
from wcf_core.units import Units


class Panel:
    """The same units over several periods, with a vector of quantiles for each unit and period.

    There are n rows, one for each unit-period. Give exactly one of `treatment`, `event` and
    `first_treated`. Pandas objects are matched by index label, and arrays by position. To start
    from one row a person, use `from_long`.

    Parameters
    ----------
    Q : array-like of shape (n, K)
        The quantiles. A row that is missing throughout has no outcome, but its shocks count: this
        supplies earlier history.
    unit : array-like of shape (n,)
        The label of the state, school or other unit.
    time : array-like of shape (n,)
        Numbers, dates, text such as "2020-03" or "2020Q1", or an ordered categorical.
    treatment : array-like of shape (n,), optional
        1 while a unit is treated. A rise is an event. A fall, or being treated when first seen,
        is a disturbance.
    event : array-like of shape (n,), optional
        1 in each period in which a treatment starts. A unit may have several.
    first_treated : array-like of shape (n,), optional
        The time at which the unit adopted the treatment for good. 0 or missing is never.
    disturbance : array-like of shape (n,), optional
        1 where another change spoils the unit's comparisons across that period.
    X : array or DataFrame of shape (n, d), optional
        Covariates. A comparison takes them from the earlier of its two periods.
    cluster, sample_weight : array-like of shape (n,), optional
        Groups of dependent units, and the units' weights. Neither may change over time.
    grid : Grid, optional
        The levels of Q's columns. By default the K midpoints.
    treated : optional
        The treated level of `treatment`, unless it is 1 or True.

    Examples
    --------
    >>> from wcf_core import Panel
    >>> Q = [[1, 2], [1, 3], [2, 4], [4, 9]]
    >>> Panel(Q, unit=list("aabb"), time=[2019, 2020, 2019, 2020], treatment=[0, 0, 0, 1])
    Panel(2 units, 2 periods, 4 unit-periods, 1 event, 0 covariates, 2 quantile levels)
    """

    def __init__(
        self,
        Q: Any,
        unit: Any,
        time: Any,
        treatment: Any = None,
        *,
        event: Any = None,
        first_treated: Any = None,
        disturbance: Any = None,
        X: Any = None,
        cluster: Any = None,
        sample_weight: Any = None,
        grid: Grid | None = None,
        treated: object = None,
    ) -> None:
        roles = named_roles(
            treatment=treatment, event=event, first_treated=first_treated, disturbance=disturbance
        )
        design = {"X": X, "cluster": cluster, "sample_weight": sample_weight}
        design = {name: values for name, values in design.items() if values is not None}
        given, index = line_up({"Q": Q, "unit": unit, "time": time, **roles, **design})
        columns = {name: _series(given[name], name, index) for name in ("unit", "time", *roles)}
        keys = [one_spelling(columns["unit"]), as_times(columns["time"])]
        coerce.as_groups(keys[0], "unit")
        coerce.as_groups(np.where(keys[1].isna(), np.nan, 0), "time")
        cells = Grouping.of(keys)
        if (repeats := cells.totals(np.ones(len(cells.codes))) > 1).any():
            raise InputError(
                f"Q has several rows for {counted(repeats.sum(), 'unit-period')} "
                f"({some(cells.ids[repeats].tolist())}). Keep one row for each, or use "
                "Panel.from_long for records."
            )
        blank = np.isnan(coerce.as_floats(given["Q"], "Q"))
        seen = (~blank).reshape(len(blank), -1).sum(axis=1) > 0
        if not seen.any():
            raise InputError("Q has no row with an outcome. Give quantiles for some.")
        picked = {name: _picked(given[name], seen) for name in ("Q", *design)}
        rows = Units(
            **{"X": np.empty((seen.sum(), 0)), **picked},
            A=np.zeros(seen.sum()),
            ids=cells.ids[cells.codes[seen]],
            grid=grid,
        )
        history = History(cells, keys[1].dtype, {role: columns[role] for role in roles}, seen)
        self._layout = Layout.of(rows, history, treated)

    @classmethod
    def from_long(
        cls,
        df: pd.DataFrame,
        *,
        unit: Any,
        time: Any,
        outcome: Any,
        treatment: Any = None,
        event: Any = None,
        first_treated: Any = None,
        disturbance: Any = None,
        covariates: Any = (),
        weight: Any = None,
        cluster: Any = None,
        rule: str = "hazen",
        levels: Any = None,
        quadrature_weights: Any = None,
        treated: object = None,
        sample_weight: Any = None,
        min_size: int = 1,
        match_sizes: bool | int = False,
        n_draws: int = 20,
        random_state: int | None = 0,
        counts: Any = None,
        missing: Any = None,
    ) -> Panel:
        """Build a panel from a table with one row a record, such as a worker in a survey year.

        Each unit-period is made from its records as `Units.from_long` makes a unit, and keeps
        them. The records need not be the same people in each period. One record a unit-period
        gives an ordinary panel, whose outcome is the functional `mean`.

        Parameters
        ----------
        df : pandas, polars or Arrow table
            The records.
        unit : name or list of names
            The columns that identify a unit, without the time.
        time, treatment, event, first_treated, disturbance : name
            Columns that hold what the class's arguments of these names do. Each is constant
            within a unit-period. A record without an outcome still supplies them.
        outcome, covariates, weight, counts, rule, levels, quadrature_weights, treated, missing
            As in `Units.from_long`.
        min_size, match_sizes, n_draws, random_state
            As there, for the size of a unit-period.
        cluster, sample_weight : name, optional
            As there. Neither may change over time.

        Returns
        -------
        Panel

        Examples
        --------
        >>> from wcf_core import Panel
        >>> from wcf_core.datasets import example_panel
        >>> roles = dict(unit="state", time="year", outcome="wage", treatment="law")
        >>> Panel.from_long(example_panel(), **roles)
        Panel(40 units, 10 periods, 400 unit-periods, 24 events, 0 covariates, 25 quantile levels)
        """
        roles = named_roles(
            treatment=treatment, event=event, first_treated=first_treated, disturbance=disturbance
        )
        df = checked_records(df, unit, covariates, {"outcome": outcome, **roles})
        answers = [outcome, *roles.values(), *as_names(covariates), weight, sample_weight, counts]
        df = without_codes(df, missing, answers)
        keys = [name for name in as_names(unit) if name != time]
        if not keys:
            raise InputError(f"{time!r} is both the unit and the time. Name two columns.")
        records = df.copy(deep=False)
        records[time] = as_times(column(df, time))
        reshaped = reshape(
            records,
            unit=[*keys, time],
            outcome=outcome,
            treatment=None,
            covariates=covariates,
            weight=weight,
            cluster=cluster,
            rule=rule,
            levels=levels,
            quadrature_weights=quadrature_weights,
            treated=None,
            sample_weight=sample_weight,
            min_size=min_size,
            match_sizes=match_sizes,
            n_draws=n_draws,
            random_state=random_state,
            blocks=None,
            counts=counts,
        )
        rows, exclusions = Units(**reshaped.arguments), reshaped.exclusions
        rows._recorded, named = reshaped.recorded, exclusions.identified
        columns = {role: labels(df, name)[named] for role, name in roles.items()}
        if summary := exclusions.summary("unit-periods"):
            warn(summary)
        used = exclusions.kept[named]
        history = History(exclusions.all_units, records[time].dtype, columns, used)
        panel = cls.__new__(cls)
        panel._layout = Layout.of(rows, history, treated, rule)
        return panel

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        rows = self._layout.rows
        sizes = {
            "unit": len(self),
            "period": len(self.times),
            "unit-period": len(rows),
            "event": self._layout.shocks.events.sum(),
            "covariate": rows.X.shape[1],
            "quantile level": len(self.grid),
        }
        return f"Panel({', '.join(counted(count, noun) for noun, count in sizes.items())})"

    @property
    def ids(self) -> pd.Index:
        """The units' labels, sorted."""
        return self._layout.ids

    @property
    def times(self) -> pd.Index:
        """The periods, in order."""
        return self._layout.times

    @property
    def grid(self) -> Grid:
        """The levels of the quantiles."""
        return self._layout.rows.grid

    @property
    def dropped(self) -> dict[str, int]:
        """What was left out, as a count for each reason."""
        return self._layout.dropped


def _series(values: Any, name: str, index: pd.Index | None) -> pd.Series:
    if isinstance(values, pd.Series | pd.Index | pd.api.extensions.ExtensionArray):
        return pd.Series(pd.Series(values).array, index, name=getattr(values, "name", None) or name)
    return pd.Series(coerce.as_vector(values, name), index, name=name)


def _picked(values: Any, rows: Bools) -> Any:
    if isinstance(values, PANDAS):
        return values[rows]
    return np.asarray(values, dtype=None if isinstance(values, np.ndarray) else object)[rows]
