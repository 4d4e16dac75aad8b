"""The columns that a command names, read and handed on by role."""

from collections.abc import Mapping, Sequence
from typing import Any

from applications.readers.options import Kind
from applications.readers.request import DataRequest
from applications.readers.table import Table, read_table
from wcf_core.errors import InputError, some


def read_roles(request: DataRequest, more: Mapping[Kind, Sequence[str | None]]) -> Table:
    """`more` are the command's own columns. One with several roles takes the first kind here."""
    numbers = (request.outcome, request.weight, request.unit_weight, request.counts)
    roles = {
        Kind.NUMBER: (*numbers, *request.quantiles),
        Kind.CODE: (request.treatment,),
        Kind.CATEGORY: request.categorical,
        Kind.ID: (*request.unit, request.cluster),
        Kind.ANY: request.covariates,
    }
    kinds: dict[str, Kind] = {}
    for kind, names in roles.items():
        for name in (*names, *more.get(kind, ())):
            if name is not None:
                kinds.setdefault(name, kind)
    return read_table(request.file, kinds, request.read_options)


def design_of(request: DataRequest, table: Table) -> dict[str, Any]:
    """The arguments of `from_long` that a file of quantiles has too."""
    return {
        "unit": table.columns(request.unit),
        "covariates": table.columns(request.covariates + request.categorical),
        "cluster": table.optional(request.cluster),
        "sample_weight": table.optional(request.unit_weight),
    }


def records_of(request: DataRequest, table: Table) -> dict[str, Any]:
    """Those that only a file of records has."""
    grid = request.grid()
    return {
        "outcome": table.optional(request.outcome),
        "weight": table.optional(request.weight),
        "counts": table.optional(request.counts),
        "rule": request.rule,
        "levels": None if grid is None else grid.levels,
        "min_size": request.min_size,
        "match_sizes": request.match_sizes,
        "random_state": request.seed,
    }


def row_counts(request: DataRequest, table: Table, dropped: Mapping[str, int]) -> dict[str, int]:
    """From the file's rows to those that were used."""
    counts, n_records = {"Rows of data in the file": len(table.frame)}, len(table.frame)
    if request.counts is not None:
        n_records = int(table.frame[table.column(request.counts)].fillna(1).sum())
        counts["Records that they stand for"] = n_records
    counts |= {f"Left out: {reason}": count for reason, count in dropped.items()}
    used = "Rows used" if request.counts is None else "Records used"
    return counts | {used: n_records - sum(dropped.values())}


def arms_of(table: Table, name: str, wanted: str | None) -> tuple[Any, tuple[str, str]]:
    """The treated value, and how the control's and the treated value read."""
    levels = sorted(table.frame[name].dropna().unique().tolist())
    levels = [int(v) if isinstance(v, float) and v.is_integer() else v for v in levels]
    labels = table.value_labels.get(name, {})
    shown = {v: f"{v} ({labels[v]})" if v in labels else str(v) for v in levels}
    if len(levels) != 2:
        raise InputError(
            f"The treatment {name!r} must take two values, but takes {len(levels)} "
            f"({some(shown.values())}). Recode it, or list stray codes under --missing."
        )
    if wanted is None:
        chosen = [levels[1]] if levels == [0, 1] else []
    else:
        chosen = [v for v in levels if _means(wanted, v)]
        chosen = chosen or [v for v in levels if _means(wanted, labels.get(v))]
    if len(chosen) != 1:
        problem = "Name the treated one" if wanted is None else f"{wanted!r} is neither; name one"
        raise InputError(
            f"The treatment {name!r} takes the values {' and '.join(map(repr, shown.values()))}. "
            f"{problem} with --treated."
        )
    control = levels[1 - levels.index(chosen[0])]
    return chosen[0], (shown[control], shown[chosen[0]])


def _means(text: str, value: object) -> bool:
    try:
        return float(text) == value or text == value
    except ValueError:
        return value is not None and text.strip().casefold() == str(value).strip().casefold()
