"""The columns that a command names, read and handed on by role."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from applications.readers.options import Kind
from applications.readers.request import DataRequest
from applications.readers.stacking import read_files
from applications.readers.table import Table
from wcf_core.errors import InputError, some

_FILTERED = "Left out: not --where "


def read_roles(
    request: DataRequest,
    more: Mapping[Kind, Sequence[str | None]],
    advance: Callable[[int], object],
) -> Table:
    """`more` are the command's own columns. A column with several roles takes the first kind."""
    numbers = (request.outcome, request.weight, request.unit_weight, request.counts)
    roles = {
        Kind.NUMBER: (*numbers, *request.quantiles, *more.get(Kind.NUMBER, ())),
        Kind.CODE: (request.treatment, *more.get(Kind.CODE, ())),
        Kind.ID: (*request.unit, *request.cluster, *more.get(Kind.ID, ())),
    }
    covariates = {
        Kind.CATEGORY: request.categorical,
        Kind.NUMBER: request.numeric,
        Kind.ANY: (*request.covariates, *more.get(Kind.ANY, ())),
    }
    options = request.read_options
    table = read_files(request.file, _by_name(roles), options, _by_name(covariates), advance)
    if both := set(table.columns(request.categorical)) & set(table.columns(request.numeric)):
        raise InputError(f"{some(sorted(both))} is under both --categorical and --numeric. Choose.")
    return table


def _by_name(roles: Mapping[Kind, Sequence[str | None]]) -> dict[str, Kind]:
    kinds: dict[str, Kind] = {}
    for kind, names in roles.items():
        for name in filter(None, names):
            kinds.setdefault(name, kind)
    return kinds


def design_of(
    request: DataRequest, table: Table, dating: Sequence[str], extras: Sequence[str] = ()
) -> dict[str, Any]:
    """The arguments of `from_long` that a file of quantiles has too.

    `dating` are the columns that give the treatment, and `extras` go with the covariates.
    """
    names = list(dict.fromkeys([*table.columns(request.all_covariates), *extras]))
    outcomes = table.columns(request.quantiles or (str(request.outcome),))
    if clash := [name for name in names if name in (*outcomes, *dating)]:
        raise InputError(
            f"{clash[0]!r} is the outcome or the treatment, so it cannot also be a covariate or "
            "define strata. Use columns that were fixed before treatment."
        )
    return {
        "unit": table.columns(request.unit),
        "covariates": list(map(table.as_covariate, names)),
        "cluster": table.columns(request.cluster) or None,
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
    n_records = len(table.frame)
    counts = {"Rows of data in the file": n_records + sum(table.left_out.values())}
    counts |= {f"{_FILTERED}{text}": count for text, count in table.left_out.items()}
    if request.counts is not None:
        n_records = int(table.frame[table.column(request.counts)].fillna(1).sum())
        counts["Records that they stand for"] = n_records
    counts |= {f"Left out: {reason}": count for reason, count in dropped.items()}
    used = "Rows used" if request.counts is None else "Records used"
    return counts | {used: n_records - sum(dropped.values())}


def filter_sentence(counts: Mapping[str, int]) -> str:
    """What --where left out, from `row_counts`. It starts with a space, unless it is empty."""
    failed = {step.removeprefix(_FILTERED): n for step, n in counts.items() if _FILTERED in step}
    listed = ", ".join(f"{text} ({count:,})" for text, count in failed.items())
    total = f"{sum(failed.values()):,} of {next(iter(counts.values())):,}"
    return f" --where left out {total} rows: {listed}." if failed else ""


def arms_of(table: Table, name: str, wanted: str | None) -> tuple[Any, tuple[str, str]]:
    """The treated value, and how the control's and the treated value read."""
    levels, labels, shown = _levels_of(table, name)
    if len(levels) != 2:
        raise InputError(
            f"The treatment {name!r} must take two values, but takes {len(levels)} "
            f"({some(shown.values())}). Keep two with --where, name one as --control, or list "
            f"stray codes as in --missing {name}=CODE."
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


def control_of(table: Table, name: str, wanted: str) -> tuple[Any, dict[Any, str]]:
    """The control's value, and how each value reads."""
    levels, labels, shown = _levels_of(table, name)
    chosen = [v for v in levels if _means(wanted, v)]
    chosen = chosen or [v for v in levels if _means(wanted, labels.get(v))]
    if len(chosen) != 1 or len(levels) < 2:
        raise InputError(
            f"--control {wanted!r} must be one of several values of {name!r}, which takes "
            f"{some(shown.values(), 8)}."
        )
    return chosen[0], shown


def _levels_of(table: Table, name: str) -> tuple[list[Any], dict, dict[Any, str]]:
    """The column's values, their labels in the file, and how each reads."""
    levels = sorted(table.frame[name].dropna().unique().tolist())
    levels = [int(v) if isinstance(v, float) and v.is_integer() else v for v in levels]
    labels = table.value_labels.get(name, {})
    return levels, labels, {v: f"{v} ({labels[v]})" if v in labels else str(v) for v in levels}


def _means(text: str, value: object) -> bool:
    try:
        return float(text) == value or text == value
    except ValueError:
        return value is not None and text.strip().casefold() == str(value).strip().casefold()
