"""A file with one row a unit and one column a quantile."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from applications.readers.options import note
from wcf_core.errors import InputError, some
from wcf_core.grid import Grid
from wcf_core.levels import grid_at, numbers_in, only_count
from wcf_core.missing import warn_of_codes
from wcf_core.panel.data import Panel
from wcf_core.records.columns import place
from wcf_core.units import Units

_POSITION = ("position",)  # no column of a file has such a name


def units_from_rows(
    frame: pd.DataFrame, quantiles: Sequence[str], grid: Grid | None, unit: list[str], **design: Any
) -> Units:
    """`design` names columns as in `Units.from_long`. Without `unit`, line numbers are the ids."""
    rows, restore = _as_records(frame, quantiles, grid, unit)
    ids = unit or list(frame.index.names)
    return restore(Units.from_long(rows, unit=ids, outcome=_POSITION, levels=[0.5], **design))


def panel_from_rows(
    frame: pd.DataFrame, quantiles: Sequence[str], grid: Grid | None, **design: Any
) -> Panel:
    """`design` names columns as in `Panel.from_long`."""
    rows, restore = _as_records(frame, quantiles, grid, [*design["unit"], design["time"]])
    panel = Panel.from_long(rows, outcome=_POSITION, levels=[0.5], **design)
    panel._layout = replace(panel._layout, rows=restore(panel._layout.rows), rule=None)
    return panel


def _as_records(
    frame: pd.DataFrame, quantiles: Sequence[str], grid: Grid | None, keys: list[str]
) -> tuple[pd.DataFrame, Callable[[Units], Units]]:
    """Each row as a unit's only record, and the way to give those units their quantiles.

    The record's value is the row's position, which comes back as its median. So ids, covariates
    and exclusions follow the same rules as for records.
    """
    if grid is None:
        quantiles, grid = _levels_in_names(list(quantiles))
    elif len(grid) != len(quantiles):
        raise InputError(f"--levels gives {len(grid)} levels for {len(quantiles)} columns.")
    elif (numbers := numbers_in(quantiles)) is not None:
        quantiles = [quantiles[i] for i in np.argsort(numbers)]
    Q = frame[list(quantiles)]
    is_blank = Q.isna().all(axis=1)
    for name, values in Q.items():
        warn_of_codes(name, values.to_numpy())
    _check_cells(Q[~is_blank])
    _check_one_row_each(frame[list(dict.fromkeys(keys))].dropna())
    rows = frame.copy(deep=False)
    rows.insert(0, _POSITION, np.where(is_blank, np.nan, np.arange(len(frame))))

    def restore(units: Units) -> Units:
        return units.replace(Q=Q.to_numpy()[units.Q[:, 0].astype(int)], grid=grid, sizes=None)

    return rows, restore


def _levels_in_names(names: list[str]) -> tuple[list[str], Grid]:
    numbers = numbers_in(names)
    if numbers is None:
        raise InputError(
            f"The names {some(names)} do not show their quantile levels. List them in --levels."
        )
    names, u = [names[i] for i in np.argsort(numbers)], np.sort(numbers)
    if only_count(u):
        grid = Grid.midpoint(len(u))
        note(
            f"Columns {names[0]!r} to {names[-1]!r} were taken as the quantiles at the {len(u)} "
            f"midpoint levels {grid.levels[0]:.3g} to {grid.levels[-1]:.3g}. If they are others, "
            "such as deciles, list them in --levels."
        )
        return names, grid
    if (shown := grid_at(u)) is None:
        raise InputError(
            f"The names {some(names)} do not show levels strictly between 0 and 100%. Leave out "
            "any minimum and maximum, or list the levels in --levels."
        )
    return names, shown


def _check_cells(Q: pd.DataFrame) -> None:
    values = Q.to_numpy()
    for row, column in np.argwhere(~np.isfinite(values))[:1]:
        raise InputError(
            f"Column {Q.columns[column]!r}, {place(Q.index, row)}, is missing or infinite. A unit "
            "needs all its quantiles: fill it in, or remove that row."
        )
    for row, column in np.argwhere(np.diff(values, axis=1) < 0)[:1]:
        raise InputError(
            f"In {place(Q.index, row)}, {Q.columns[column + 1]!r} is below {Q.columns[column]!r}. "
            "Quantiles cannot fall: correct the row, or check --quantiles."
        )


def _check_one_row_each(ids: pd.DataFrame) -> None:
    repeated = ids.index[ids.duplicated(keep=False)] if ids.shape[1] else []
    if len(repeated):
        first = ids.loc[repeated[:1]].astype(object).iloc[0]
        example = ", ".join(f"{name} {value}" for name, value in first.items())
        raise InputError(
            f"--quantiles needs one row a unit, but ids repeat in {ids.index.names[-1]}s "
            f"{some(repeated)} ({example}). Add a column to --unit, or use --outcome for records."
        )
