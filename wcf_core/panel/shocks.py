"""When each unit's treatment started, and when something else spoiled a comparison."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from wcf_core.arrays import Bools, Floats, Ints
from wcf_core.coerce import as_treatment
from wcf_core.errors import InputError, counted, some, warn
from wcf_core.panel.times import as_times
from wcf_core.records.columns import cell, is_blank
from wcf_core.records.grouping import Grouping

WAYS_TO_DATE = ("treatment", "event", "first_treated")


def named_roles(**columns: Any) -> dict[str, Any]:
    """Those that were given, of which just one must say when treatment starts."""
    given = {role: value for role, value in columns.items() if value is not None}
    if len(ways := [role for role in WAYS_TO_DATE if role in given]) != 1:
        raise InputError(
            "Give exactly one of treatment (0/1 in each period), event (1 when a treatment "
            "starts) and first_treated (the period of adoption); "
            f"{' and '.join(ways) + ' were' if ways else 'none was'} given."
        )
    return given


def as_switch(values: pd.Series, role: str, needed: Bools, treated: object = None) -> Floats:
    """0/1, and NaN where a row that is not `needed` says nothing."""
    blank = is_blank(values)
    if (lacking := np.flatnonzero(blank & needed)).size:
        raise InputError(
            f"{cell(values, lacking[0])}, so its {role} is missing (rows like it: "
            f"{lacking.size:,}). Fill in 0 or 1, or remove those rows."
        )
    codes, levels = pd.factorize(values[~blank])
    distinct = pd.Series(np.asarray(levels, dtype=object))
    if treated is None:
        meanings = pd.to_numeric(distinct, errors="coerce").astype(float)
        if (odd := np.flatnonzero(~meanings.isin([0, 1]).to_numpy()[codes])).size:
            other = ", or name the treated one of two levels" if role == "treatment" else ""
            raise InputError(
                f"{cell(values[~blank], odd[0])}, and the {role} must be 0 or 1 (rows like it: "
                f"{odd.size:,}). Recode it{other}."
            )
    else:
        meanings = as_treatment(distinct, treated)
    switch = np.full(len(values), np.nan)
    switch[~blank] = np.asarray(meanings)[codes]
    return switch


def adoption_periods(values: pd.Series, times: pd.Index) -> Floats:
    """The position of the first time at or after each value; past the last one for never."""
    codes, levels = pd.factorize(values)
    distinct = pd.Series(np.asarray(levels, dtype=object), name=values.name)
    texts = distinct.astype(str)
    never = (texts.eq("") | pd.to_numeric(texts, errors="coerce").eq(0)).to_numpy(dtype=bool)
    positions = np.full(len(distinct) + 1, float(len(times)))
    if never.any() and times.dtype.kind in "iuf" and 0 in times[1:]:
        warn(
            f"A {values.name!r} of 0 means never treated, but 0 is also one of the times. If some "
            "units adopted then, give a 0/1 treatment instead."
        )
    try:
        positions[:-1][~never] = _positions(distinct[~never], times)
    except (TypeError, ValueError):
        raise InputError(
            f"{values.name!r} holds {some(distinct[~never], 3)}, which cannot be placed among the "
            f"times ({some(times, 3)}). Write both in the same way, with 0 or nothing for never."
        ) from None
    return positions[codes]


def _positions(adopted: pd.Series, times: pd.Index) -> Ints:
    if adopted.empty:
        return np.zeros(0, dtype=np.int64)
    if isinstance(times, pd.CategoricalIndex):
        ranks = times.categories.get_indexer(adopted)
        if (ranks < 0).any():
            raise ValueError
        return times.codes.searchsorted(ranks)
    typed = pd.Index(as_times(adopted))
    if (typed.dtype.kind in "biuf") != (times.dtype.kind in "biuf"):
        raise TypeError
    return times.searchsorted(typed.to_numpy(float) if typed.dtype.kind in "biuf" else typed)


@dataclass(frozen=True, eq=False)
class Shocks:
    """Two tables of N units by T periods."""

    events: Bools
    disturbances: Bools

    @classmethod
    def of(cls, given: Mapping[str, Floats], units: Grouping, period: Ints, T: int) -> "Shocks":
        """From one value a unit-period for each role, NaN where it is not known."""

        def spread(role: str) -> Floats:
            table = np.full((len(units), T), np.nan)
            table[units.codes, period] = given.get(role, np.nan)
            return table

        if "event" in given:
            events, others = spread("event") == 1, np.zeros((len(units), T), dtype=bool)
        elif "treatment" in given:
            events, others = _switches(spread("treatment"), units.ids)
        else:
            adopted = _one_adoption(spread("first_treated"), units.ids)
            events, others = _switches(
                np.where(np.arange(T) >= adopted[:, None], 1.0, 0.0), units.ids
            )
        return cls(events, others | (spread("disturbance") == 1))

    def take(self, units: Bools) -> "Shocks":
        return Shocks(self.events[units], self.disturbances[units])


def _one_adoption(adopted: Floats, ids: pd.Index) -> Floats:
    first, last = np.fmin.reduce(adopted, axis=1), np.fmax.reduce(adopted, axis=1)
    if (varies := first < last).any():
        raise InputError(
            f"The period of adoption changes over time in {counted(varies.sum(), 'unit')} "
            f"({some(ids[varies].tolist())}). Repeat it in all of a unit's rows, or give a 0/1 "
            "treatment instead."
        )
    return first


def _switches(status: Floats, ids: pd.Index) -> tuple[Bools, Bools]:
    """Rises are events. Falls, switches of unknown date and arriving treated are disturbances."""
    table = pd.DataFrame(status.T)
    before, after = table.ffill().shift().to_numpy().T, table.bfill().to_numpy().T
    previous = table.shift().to_numpy().T
    undated = (np.isnan(status) | np.isnan(previous)) & (np.abs(after - before) == 1)
    if (lost := undated.any(axis=1)).any():
        warn(
            f"Treatment switches across a gap in {counted(lost.sum(), 'unit')} "
            f"({some(ids[lost].tolist())}), so the switch has no date. The gap and the next period "
            "count as disturbances. To date it, add rows without outcomes for the gap."
        )
    arrives_treated = (status == 1) & np.isnan(before)
    return status > previous, (status < previous) | undated | arrives_treated
