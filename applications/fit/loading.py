"""The user's file as units."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from applications.fit.request import Request
from applications.readers.options import Kind
from applications.readers.quantile_rows import units_from_rows
from applications.readers.roles import (
    arms_of,
    control_of,
    design_of,
    read_roles,
    records_of,
    row_counts,
)
from applications.readers.table import Table
from applications.reporting.tables import format_value
from wcf_core.errors import InputError, some
from wcf_core.inference.labels import OVERALL
from wcf_core.limits import check_limit
from wcf_core.panel.lookalike import warn_if_a_panel
from wcf_core.units import Units

QUARTILE_LABEL = re.compile(r"(Q\d) \((.+) to (.+)\)")
MAX_STRATA = 60
_MOST_NUMBERS_AS_STRATA = 12


@dataclass(frozen=True, eq=False)
class Data:
    units: Units
    row_counts: dict[str, int]
    outcome: str
    treatment: str
    arms: tuple[str, ...]  # the control's value and then the others, as the file shows them
    strata: pd.Series | None  # indexed by unit, like the two below
    propensity: pd.Series | None
    population: pd.Series | None


def load(request: Request, advance: Callable[[int], object] = lambda _: None) -> Data:
    grid = request.grid()
    numbers = [request.propensity_column, request.population]
    own = {Kind.NUMBER: numbers, Kind.ID: request.blocks, Kind.ANY: [request.by]}
    table = read_roles(request, own, advance)
    treatment = table.column(request.treatment)
    by, propensity, population = map(table.optional, (request.by, *numbers))
    level, arms = _arms(request, table, treatment)
    outcomes = table.columns(request.quantiles or (str(request.outcome),))
    # These are summarised by unit as covariates are, and then set aside.
    covariates = table.columns(request.all_covariates)
    extras = [name for name in (by, propensity, population) if name and name not in covariates]
    design = design_of(request, table, [treatment], extras)
    blocks = table.columns(request.blocks) or None
    design |= {"treatment": treatment, **level, "blocks": blocks}
    if request.quantiles:
        units = units_from_rows(table.frame, outcomes, grid, **design)
    else:
        units = Units.from_long(table.frame, **records_of(request, table), **design)
    if units.arms is not None:
        units.arms = [int(v) if isinstance(v, float) and v.is_integer() else v for v in units.arms]
    elif not request.is_experiment:
        warn_if_a_panel(units)
    if population is not None:
        _check_constant(table.frame, design["unit"], population)
    return Data(
        units=units.replace(X=units.X.drop(columns=extras, errors="ignore")),
        row_counts=row_counts(request, table, units.dropped),
        outcome="the outcome" if request.quantiles else outcomes[0],
        treatment=treatment,
        arms=tuple(arms.values()) if units.arms is None else tuple(arms[v] for v in units.arms),
        strata=None
        if by is None
        else _strata(units.X, table.frame[table.as_covariate(by)].rename(by)),
        propensity=None if propensity is None else units.X[propensity],
        population=None if population is None else units.X[population],
    )


def _arms(request: Request, table: Table, name: str) -> tuple[dict[str, Any], dict[Any, str]]:
    """The argument that says which arm is which, and how each reads, the control first."""
    if request.control is None:
        treated, shown = arms_of(table, name, request.treated)
        return {"treated": treated}, dict(enumerate(shown))
    control, arms = control_of(table, name, request.control)
    if len(arms) > 2:
        request.check_for_several_arms()
    return {"control": control}, {control: arms[control]} | arms


def _check_constant(frame: pd.DataFrame, unit: list[str], population: str) -> None:
    varies = frame.groupby(unit, observed=True)[population].nunique() > 1
    if varies.any():
        raise InputError(
            f"--population {population!r} varies within {varies.sum():,} units "
            f"({some(varies.index[varies].tolist())}). It must hold each unit's number of people; "
            "give weights of records to --weight."
        )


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


def range_note(strata: pd.DataFrame, by: str | None) -> str:
    """For a table or figure whose strata may be quartiles."""
    if not any(QUARTILE_LABEL.fullmatch(str(label)) for label in strata["stratum"]):
        return ""
    return f" The range in a quartile's name is that of {by}, and not an interval of the effect."


def _date(days: float) -> str:
    return str(pd.Timestamp(days, unit="D")).removesuffix(" 00:00:00")


def _exact(value: float) -> str:
    return str(value).removesuffix(".0")


def _short(value: float) -> str:
    return f"{value:.0f}" if value.is_integer() else format_value(value)
