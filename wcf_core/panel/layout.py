"""A panel as tables of N units by T periods."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from wcf_core.arrays import Bools, Floats, Ints
from wcf_core.errors import InputError, counted, some, warn
from wcf_core.limits import MAX_UNIT_PERIODS, check_limit
from wcf_core.panel.shocks import Shocks, adoption_periods, as_switch
from wcf_core.panel.times import warn_if_uneven
from wcf_core.records.grouping import Grouping
from wcf_core.units import Units


class History(NamedTuple):
    """The caller's rows, with or without an outcome."""

    cells: Grouping  # by the unit's keys, and last the time
    time_type: Any
    columns: Mapping[str, pd.Series]  # the treatment, the events and so on, by role
    used: Bools  # the rows that give an outcome


@dataclass(frozen=True, eq=False)
class Layout:
    ids: pd.Index
    times: pd.Index
    rows: Units  # the unit-periods that have an outcome
    slots: Ints  # (N, T): each one's place among the rows, or -1
    shocks: Shocks
    cluster: np.ndarray | None
    weight: Floats | None
    dropped: dict[str, int]
    rule: str | None  # that made the quantiles, if they came from records

    @classmethod
    def of(cls, rows: Units, history: History, treated: object, rule: str | None = None) -> Layout:
        *keys, when = (values for _, values in history.cells.ids.to_frame(index=False).items())
        units, (period, times) = Grouping.of(keys), _periods(when.astype(history.time_type))
        remedy = "Check that the time is a period, such as a year, that units share."
        check_limit(len(units) * len(times), MAX_UNIT_PERIODS, "unit-periods", remedy)
        warn_if_uneven(times)
        shocks = Shocks.of(_by_role(history, times, treated), units, period, len(times))

        at = history.cells.ids.get_indexer(rows.ids)
        slots = np.full((len(units), len(times)), -1)
        slots[units.codes[at], period[at]] = np.arange(len(rows))
        owners, dropped = Grouping(units.codes[at], units.ids), dict(rows.dropped)
        cluster = _unchanging(rows.cluster, owners, "cluster")
        weight = _unchanging(rows.sample_weight, owners, "unit weight")
        seen = slots.max(axis=1) >= 0
        kept = seen if weight is None else seen & (weight > 0)
        for reason, lost in {"no outcome": ~seen, "zero weight": seen & ~kept}.items():
            if count := int(lost.sum()):
                dropped[f"units with {reason}"] = count
                examples = some(units.ids[lost].tolist())
                warn(f"Left out {counted(count, 'unit')} with {reason} ({examples}).")
        if not kept.any():
            raise InputError("Every unit has a weight of zero. Check the unit weights.")
        cluster, weight = (None if each is None else each[kept] for each in (cluster, weight))
        ids, shocks = units.ids[kept], shocks.take(kept)
        return cls(ids, times, rows, slots[kept], shocks, cluster, weight, dropped, rule)


def _periods(when: pd.Series) -> tuple[Ints, pd.Index]:
    period, times = pd.factorize(when, sort=True)
    return period, pd.Index(times.tolist()) if times.dtype.kind in "biuf" else times


def _by_role(history: History, times: pd.Index, treated: object) -> dict[str, Floats]:
    given = {}
    for role, values in history.columns.items():
        if role == "first_treated":
            numbers = adoption_periods(values, times)
            numbers[values.isna().to_numpy() & ~history.used] = np.nan
        else:
            level = treated if role == "treatment" else None
            numbers = as_switch(values, role, history.used, level)
        given[role] = _one_each(numbers, history.cells, f"The {role} {values.name!r}")
    return given


def _one_each(numbers: Floats, cells: Grouping, what: str) -> Floats:
    common, varies = cells.common(np.nan_to_num(numbers, nan=-1).astype(np.int64))
    if varies.any():
        raise InputError(
            f"{what} varies within {counted(varies.sum(), 'unit-period')} "
            f"({some(cells.ids[varies].tolist())}). Correct those records, or use finer units or "
            "periods."
        )
    return np.where(common < 0, np.nan, common)


def _unchanging(values: np.ndarray | None, units: Grouping, role: str) -> np.ndarray | None:
    if values is None:
        return None
    codes, labels = pd.factorize(values)
    common, varies = units.common(codes)
    if varies.any():
        raise InputError(
            f"The {role} changes over time in {counted(varies.sum(), 'unit')} "
            f"({some(units.ids[varies].tolist())}). Give each unit one value, such as that of its "
            "first period."
        )
    return labels[common]
