"""Records to the arguments of `Units`, whose `from_long` documents the rules."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wcf_core.arrays import Floats, Ints
from wcf_core.errors import InputError
from wcf_core.grid import Grid
from wcf_core.limits import MAX_CELLS, MAX_COVARIATES, MAX_UNITS, check_limit
from wcf_core.records.columns import as_names, cell, check_record_count, column, is_blank, numbers
from wcf_core.records.covariates import unit_covariates
from wcf_core.records.exclusions import Exclusions
from wcf_core.records.recorded import Recorded
from wcf_core.records.summaries import Rows, summarised
from wcf_core.settings import as_seed, check_count

_SPLIT_THE_UNIT = "Correct those records, or add a column to the unit's id that tells them apart."
_LARGEST_COUNT = 10**12  # far above any population, and thousands of them still add up exactly


class Reshaped(NamedTuple):
    arguments: dict[str, Any]
    recorded: Recorded
    exclusions: Exclusions


def reshape(
    df: pd.DataFrame,
    *,
    unit: Hashable | Iterable[Hashable],
    outcome: Hashable,
    treatment: Hashable | None,
    covariates: Hashable | Iterable[Hashable],
    weight: Hashable | None,
    cluster: Hashable | None,
    rule: str,
    levels: ArrayLike | None,
    quadrature_weights: ArrayLike | None,
    treated: object,
    sample_weight: Hashable | None,
    min_size: int,
    match_sizes: bool | int,
    n_draws: int,
    random_state: int | None,
    blocks: Hashable | Iterable[Hashable] | None,
    counts: Hashable | None,
) -> Reshaped:
    """Without a `treatment`, as in a panel, no unit is treated."""
    keys, covariates = as_names(unit), as_names(covariates)
    grid = _grid(levels, quadrature_weights)
    least = _least_size(min_size, match_sizes, n_draws)
    ids = [column(df, name) for name in keys]
    attributes = [column(df, name) for name in covariates]
    given = {"treatment": treatment, "cluster": cluster, "sample weight": sample_weight}
    design = {role: column(df, name) for role, name in given.items() if name is not None}
    block_keys = [column(df, name) for name in as_names(blocks)]
    y = numbers(column(df, outcome))
    w = np.ones(len(df)) if weight is None else _weights(column(df, weight))
    frequency = None if counts is None else _counts(column(df, counts))

    records = Exclusions(ids, frequency)
    records.drop("missing weight", np.isnan(w))
    records.drop("zero weight", w == 0)
    records.drop("missing outcome", np.isnan(y))
    for role, values in design.items():
        records.drop(f"missing {role}", is_blank(values))
    for values in block_keys:
        records.drop("missing block", is_blank(values))
    records.drop_small_units(least)
    kept, units = records.kept, records.units()
    rows = Rows(y[kept], units.codes, w[kept], None if frequency is None else frequency[kept])

    check_limit(len(units), MAX_UNITS, "units", "Check that the unit's id is not a record's id.")
    n_quantiles = len(units) * len(grid) * (n_draws if match_sizes else 1)
    check_limit(n_quantiles, MAX_CELLS, "quantiles in all", "Use fewer levels or draws.")
    per_unit = {
        role: units.constant(values[kept], role, _SPLIT_THE_UNIT) for role, values in design.items()
    }
    in_block = [units.constant(values[kept], "block", _SPLIT_THE_UNIT) for values in block_keys]
    mass = rows.weight if rows.counts is None else rows.weight * rows.counts
    X = unit_covariates([values[kept] for values in attributes], units, mass)
    sizes, matched = records.sizes(), []
    if match_sizes:
        rng = np.random.default_rng(as_seed(random_state))
        matched = rows.matched(_common_size(sizes, match_sizes), n_draws, rng)
    draws, recorded = summarised(rows, matched, grid, rule, units.ids)
    arguments = {
        "X": X,
        "A": per_unit.get("treatment", np.zeros(len(units))),
        "Q": draws[0],
        "cluster": per_unit.get("cluster"),
        "sample_weight": per_unit.get("sample weight"),
        "blocks": _combined(in_block),
        "ids": units.ids,
        "sizes": sizes,
        "grid": grid,
        "treated": treated,
        "draws": draws if matched else None,
        "dropped": records.counts,
    }
    return Reshaped(arguments, recorded, records)


def check_roles(
    df: pd.DataFrame, unit: Any, covariates: Any, roles: Mapping[str, Hashable]
) -> None:
    """`roles` names the outcome's and the treatment's columns, which can have no other."""
    if not isinstance(df, pd.DataFrame):
        raise InputError(f"The records must be a pandas DataFrame, not a {type(df).__name__}.")
    if len(df) == 0:
        raise InputError("The table has no records.")
    if not as_names(unit):
        raise InputError("Name the column, or columns, that identify a unit.")
    check_record_count(len(df))
    covariates = as_names(covariates)
    check_limit(len(covariates), MAX_COVARIATES, "covariates", "Keep those that matter.")
    taken: dict[Hashable, str] = {}
    for role, name in roles.items():
        column(df, name)
        if name in covariates:
            raise InputError(
                f"{name!r} is both the {role} and a covariate. Covariates must be fixed before "
                "treatment: remove it from them."
            )
        if (other := taken.setdefault(name, role)) != role:
            raise InputError(f"{name!r} is both the {other} and the {role}. Name two columns.")


def _combined(keys: list[pd.Series]) -> pd.Series | None:
    """One label for each combination of the keys' values."""
    if len(keys) < 2:
        return keys[0] if keys else None
    return pd.Series(list(map(repr, zip(*(key.tolist() for key in keys), strict=True))))


def _grid(levels: ArrayLike | None, weights: ArrayLike | None) -> Grid:
    return Grid(Grid.midpoint().levels if levels is None else levels, weights)


def _weights(values: pd.Series) -> Floats:
    w = numbers(values)
    if (negative := np.flatnonzero(w < 0)).size:
        raise InputError(
            f"{cell(values, negative[0])} (negative weights: {negative.size}). A weight must be "
            "zero or more: correct it, or set it to missing."
        )
    return w


def _counts(values: pd.Series) -> Floats:
    counts = numbers(values)
    if (odd := np.flatnonzero((counts < 0) | (counts % 1 > 0) | (counts > _LARGEST_COUNT))).size:
        raise InputError(
            f"{cell(values, odd[0])} (cells like it: {odd.size}). A count must be a whole number "
            f"from 0 to {_LARGEST_COUNT:,}. If the column holds survey weights, give it as the "
            "weight."
        )
    return counts


def _least_size(min_size: int, match_sizes: bool | int, n_draws: int) -> int:
    check_count("min_size", min_size, 1)
    check_count("n_draws", n_draws, 1)
    if isinstance(match_sizes, bool | np.bool_):
        return min_size
    check_count("match_sizes", match_sizes, 2)
    return max(min_size, match_sizes)


def _common_size(sizes: Ints, match_sizes: bool | int) -> int:
    size = int(sizes.min()) if isinstance(match_sizes, bool | np.bool_) else match_sizes
    if size < 2:
        raise InputError(
            f"{(sizes == 1).sum():,} units have one record, so at a common size no unit would have "
            "any spread. Set a minimum size (min_size, or --min-size) to leave them out."
        )
    return size
