"""Eurostat's JSON-stat replies, reduced to income cut-offs and populations."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd

from wcf_core.errors import InputError

# The axis of quantile codes was renamed in 2026.
_QUANTILE_AXES = ("quant_inc", "quantile")
_PARTS = {"P": 100, "D": 10, "QU": 5, "Q": 4}


def read_jsonstat(path: Path) -> pd.DataFrame:
    """One row for each cell that has a value: its code on every axis, `value` and `flag`."""
    try:
        reply = json.loads(path.read_bytes())
        values, flags = _by_position(reply["value"]), _by_position(reply.get("status", {}))
        cells = sorted(position for position, value in values.items() if value is not None)
        positions = np.unravel_index(np.array(cells, dtype=np.int64), reply["size"])
        table = pd.DataFrame(
            {
                axis: _codes(reply["dimension"][axis]["category"]["index"])[along]
                for axis, along in zip(reply["id"], positions, strict=True)
            }
        )
        return table.assign(
            value=[float(values[cell]) for cell in cells],
            flag=[flags.get(cell) or "" for cell in cells],
        )
    except (ValueError, KeyError, TypeError, AttributeError, IndexError) as error:
        raise InputError(
            f"{path} is not a JSON-stat 2.0 data set ({type(error).__name__}: {error}). "
            "Save Eurostat's reply again, unchanged."
        ) from error


def income_cutoffs(path: Path) -> pd.DataFrame:
    """The cut-offs (`geo`, `u`, `value`) in a reply from table ilc_di01."""
    table = read_jsonstat(path)
    axis = next((name for name in _QUANTILE_AXES if name in table), None)
    if axis is None:
        raise InputError(f"{path} has no axis of income quantiles. Request table ilc_di01.")
    _require_one_series(table, ["geo", axis], path)
    table["u"] = table[axis].map(_level)
    # The top group (D10, QU5, Q4, P100) has no upper cut-off.
    return table.loc[table["u"] < 1, ["geo", "u", "value"]].reset_index(drop=True)


def populations(path: Path) -> dict[str, float]:
    """Each country's population in a reply from table demo_pjan."""
    table = read_jsonstat(path)
    _require_one_series(table, ["geo"], path)
    return dict(zip(table["geo"], table["value"], strict=True))


def _by_position(cells: dict | list) -> dict:
    """JSON-stat allows a sparse object or a full list."""
    pairs = cells.items() if isinstance(cells, dict) else enumerate(cells)
    return {int(position): cell for position, cell in pairs}


def _codes(index: dict[str, int] | list[str]) -> np.ndarray:
    return np.array(sorted(index, key=index.__getitem__) if isinstance(index, dict) else index)


def _level(code: str) -> float:
    """The level of a code such as P95, D1, QU2 or Q3; NaN for totals."""
    match = re.fullmatch(r"(P|D|QU|Q)(\d+)", code)
    return int(match[2]) / _PARTS[match[1]] if match else np.nan


def _require_one_series(table: pd.DataFrame, free: list[str], path: Path) -> None:
    if "geo" not in table or table.empty:
        raise InputError(f"{path} holds no values by country. Repeat the request of `wcf data`.")
    for axis in table.columns.drop([*free, "value", "flag"]):
        if table[axis].nunique() > 1:
            raise InputError(
                f"{path} mixes {table[axis].nunique()} values of '{axis}'. "
                "Request one of them, at the address that `wcf data` lists."
            )
