"""The caller's arguments, put into the order of the units."""

from typing import Any

import pandas as pd

from wcf_core.errors import InputError, some
from wcf_core.limits import MAX_UNITS, check_limit
from wcf_core.tables import PANDAS, as_pandas

_REQUIRED = ("X", "A", "Q", "unit", "time")


def line_up(given: dict[str, Any]) -> tuple[dict[str, Any], pd.Index | None]:
    """The arguments that were given, in the order of the first pandas object, and its index."""
    index = next((v.index for v in given.values() if isinstance(v, PANDAS)), None)
    tables = {name: as_pandas(values, name) for name, values in given.items()}
    for name, values in tables.items():
        if name in _REQUIRED and (not hasattr(values, "__len__") or isinstance(values, str)):
            other = " Pass Units, or X, A and Q." if "A" in given else ""
            raise InputError(f"{name} is required, with one row a unit.{other}")
    tables = {name: values for name, values in tables.items() if values is not None}
    n = len(tables["Q"])
    check_limit(n, MAX_UNITS, "units", "Analyse a random sample of them.")
    for name, values in tables.items():
        check_length(name, values, n)
    for name, values in tables.items():
        if isinstance(given[name], PANDAS):
            tables[name] = in_order_of(index, values, name)
        elif isinstance(values, PANDAS) and index is not None:
            tables[name] = values.set_axis(index)  # it came without an index of its own
    return tables, index


def check_length(name: str, values: Any, n: int) -> None:
    if not hasattr(values, "__len__") or isinstance(values, str):
        raise InputError(f"{name} must hold one value for each of the {n} units, not {values!r}.")
    if len(values) != n:
        raise InputError(f"{name} has {len(values)} rows, but Q has {n}. Give one row a unit.")


def check_by_unit(ids: pd.Index, values: Any, name: str, origin: tuple[int, int] | None) -> None:
    """Refuse a column of the records, whose row numbers could pass for the units' ids.

    `origin` counts the units before any were picked, and the records unless their index is the id.
    """
    if not isinstance(values, PANDAS):
        return
    index, (n_units, n_records) = values.index, origin or (len(values), 0)
    if index.names == ids.names and any(ids.names):
        return
    from_zero = index.dtype.kind in "iu" and len(index) > 0 and index.min() == 0
    longer = len(index) > n_units and (from_zero or len(index) > 2 * n_units)
    a_column = getattr(values, "name", "") is not None
    if longer or (len(index) == n_records and (n_records > n_units or a_column)):
        unit = list(ids.names) if ids.nlevels > 1 else ids.name or "unit"
        wanted = getattr(values, "name", None) or "column"
        raise InputError(
            f"{name} looks like a column of the records: it has {len(index):,} rows, and its index "
            "is not named as the units' id. Give one value a unit: a covariate's name, or "
            f"df.groupby({unit!r})[{wanted!r}].first()."
        )


def in_order_of(index: pd.Index | None, values: Any, name: str) -> Any:
    """Pandas objects are matched to the units by label; anything else by position."""
    if index is None or not isinstance(values, PANDAS) or values.index.equals(index):
        return values
    if not (values.index.is_unique and index.is_unique):
        cause = "differs from the units' and labels repeat"
    else:
        rows = values.index.get_indexer(index)
        if (rows >= 0).all():
            return values.iloc[rows]
        cause = f"lacks the units {some(index[rows < 0])}"
    raise InputError(
        f"The index of {name} {cause}, so its rows cannot be matched. "
        "Index it by unit, or pass .to_numpy() to match by position."
    )
