"""The user's file as units."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from applications.fit.request import Request
from applications.readers.options import Kind
from applications.readers.quantile_rows import units_from_rows
from applications.readers.table import Table, read_table
from applications.reporting.tables import format_value
from wcf_core.errors import InputError, some
from wcf_core.inference.labels import OVERALL
from wcf_core.limits import check_limit
from wcf_core.units import Units

MAX_STRATA = 60
_MOST_NUMBERS_AS_STRATA = 12


@dataclass(frozen=True, eq=False)
class Data:
    units: Units
    n_rows: int
    n_records: int  # that those rows stand for
    outcome: str
    treatment: str
    arms: tuple[str, str]  # the control's and the treated value, as the file shows them
    strata: pd.Series | None  # indexed by unit, like the two below
    propensity: pd.Series | None
    population: pd.Series | None


def load(request: Request) -> Data:
    grid = request.grid()
    table = read_table(request.file, _kinds(request), request.read_options)

    def one(name: str | None) -> str | None:
        return None if name is None else table.column(name)

    treatment = table.column(request.treatment)
    by, propensity = one(request.by), one(request.propensity_column)
    population, counts = one(request.population), one(request.counts)
    treated, arms = _arms(table, treatment, request.treated)
    outcomes = table.columns(request.quantiles or (str(request.outcome),))
    covariates = table.columns(request.covariates + request.categorical)
    # These are summarised by unit as covariates are, and then set aside.
    extras = [name for name in (by, propensity, population) if name and name not in covariates]
    if clash := [name for name in (*covariates, *extras) if name in (*outcomes, treatment)]:
        raise InputError(
            f"{clash[0]!r} is the outcome or the treatment, so it cannot also be a covariate or "
            "define strata. Use columns that were fixed before treatment."
        )
    design: dict[str, Any] = {
        "unit": table.columns(request.unit),
        "treatment": treatment,
        "treated": treated,
        "covariates": covariates + extras,
        "cluster": one(request.cluster),
        "blocks": table.columns(request.blocks) or None,
        "sample_weight": one(request.unit_weight),
    }
    if request.quantiles:
        units = units_from_rows(table.frame, outcomes, grid, **design)
    else:
        units = Units.from_long(
            table.frame,
            outcome=one(request.outcome),
            weight=one(request.weight),
            counts=counts,
            rule=request.rule,
            levels=None if grid is None else grid.levels,
            min_size=request.min_size,
            match_sizes=request.match_sizes,
            random_state=request.seed,
            **design,
        )
    if population is not None:
        _check_constant(table.frame, design["unit"], population)
    return Data(
        units=units.replace(X=units.X.drop(columns=extras, errors="ignore")),
        n_rows=len(table.frame),
        n_records=len(table.frame) if counts is None else int(table.frame[counts].fillna(1).sum()),
        outcome="the outcome" if request.quantiles else outcomes[0],
        treatment=treatment,
        arms=arms,
        strata=None if by is None else _strata(units.X, table.frame[by]),
        propensity=None if propensity is None else units.X[propensity],
        population=None if population is None else units.X[population],
    )


def _check_constant(frame: pd.DataFrame, unit: list[str], population: str) -> None:
    varies = frame.groupby(unit, observed=True)[population].nunique() > 1
    if varies.any():
        raise InputError(
            f"--population {population!r} varies within {varies.sum():,} units "
            f"({some(varies.index[varies].tolist())}). It must hold each unit's number of people; "
            "give weights of records to --weight."
        )


def _kinds(request: Request) -> dict[str, Kind]:
    """In order of precedence, since a column may have several roles."""
    numbers = (request.outcome, request.weight, request.unit_weight, request.propensity_column)
    roles = {
        Kind.NUMBER: (*numbers, request.counts, request.population, *request.quantiles),
        Kind.CODE: (request.treatment,),
        Kind.CATEGORY: request.categorical,
        Kind.ID: (*request.unit, request.cluster, *request.blocks),
        Kind.ANY: (*request.covariates, request.by),
    }
    kinds: dict[str, Kind] = {}
    for kind, names in roles.items():
        for name in names:
            if name is not None:
                kinds.setdefault(name, kind)
    return kinds


def _arms(table: Table, name: str, wanted: str | None) -> tuple[Any, tuple[str, str]]:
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


def _strata(X: pd.DataFrame, in_file: pd.Series) -> pd.Series:
    """Labels and small sets of numbers as they are; other numbers by their quartiles."""
    name, is_date = in_file.name, in_file.dtype.kind == "M"
    if name not in X:
        raise InputError(
            f"--by {name!r} has several labels within a unit. Strata are groups of whole units: "
            "choose a column that is constant in each, or a number to take quartiles of."
        )
    values = X[name]
    if isinstance(values.dtype, pd.CategoricalDtype):
        check_limit(values.nunique(), MAX_STRATA, f"strata of {name!r}", "Group them.")
        return values.cat.rename_categories({OVERALL: f"{name} = {OVERALL}"})
    if values.nunique() <= _MOST_NUMBERS_AS_STRATA:
        return values.astype("category").cat.rename_categories(_date if is_date else _exact)
    cuts = values.quantile([0.25, 0.5, 0.75]).unique()
    quarter = values.map(lambda value: cuts.searchsorted(value), na_action="ignore")
    ranges = values.groupby(quarter).agg(["min", "max"]).map(_date if is_date else _short)
    labels = [f"Q{i} ({low} to {high})" for i, (low, high) in enumerate(ranges.to_numpy(), 1)]
    return quarter.astype("category").cat.rename_categories(labels).rename(name)


def _date(days: float) -> str:
    return str(pd.Timestamp(days, unit="D")).removesuffix(" 00:00:00")


def _exact(value: float) -> str:
    return str(value).removesuffix(".0")


def _short(value: float) -> str:
    return f"{value:.0f}" if value.is_integer() else format_value(value)
