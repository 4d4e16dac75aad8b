"""Records to the arguments of `Units`, whose `from_long` documents the rules."""

from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wcf_core.arrays import Floats, Ints
from wcf_core.coerce import combined, without_negligible
from wcf_core.errors import InputError, warn
from wcf_core.grid import Grid
from wcf_core.limits import MAX_CELLS, MAX_UNITS, check_limit
from wcf_core.missing import warn_of_codes
from wcf_core.records.columns import as_names, cell, column, ids, is_blank, labels, numbers
from wcf_core.records.covariates import unit_covariates
from wcf_core.records.exclusions import Exclusions
from wcf_core.records.grouping import Grouping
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
    cluster: Hashable | Iterable[Hashable] | None,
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
    grid = _grid(levels, quadrature_weights)
    least = _least_size(min_size, match_sizes, n_draws)
    attributes = [labels(df, name) for name in as_names(covariates)]
    design = {
        "treatment": [] if treatment is None else [labels(df, treatment)],
        "cluster": [ids(df, name) for name in as_names(cluster)],
        "sample weight": [] if sample_weight is None else [column(df, sample_weight)],
        "block": [ids(df, name) for name in as_names(blocks)],
    }
    y = numbers(column(df, outcome))
    w = None if weight is None else _weights(column(df, weight))
    frequency = None if counts is None else _counts(column(df, counts))

    records = Exclusions([ids(df, name) for name in as_names(unit)], frequency)
    if w is not None:
        records.drop("missing weight", np.isnan(w))
        records.drop("zero weight", w == 0)
    records.drop("missing outcome", np.isnan(y))
    for role, keys in design.items():
        for values in keys:
            records.drop(f"missing {role}", is_blank(values))
    records.drop_small_units(least)
    units, kept = records.units(), records.of_kept
    rows = Rows(kept(y), units.codes, kept(w), kept(frequency))

    check_limit(len(units), MAX_UNITS, "units", "Check that the unit's id is not a record's id.")
    n_quantiles = len(units) * len(grid) * (n_draws if match_sizes else 1)
    check_limit(n_quantiles, MAX_CELLS, "quantiles in all", "Use fewer levels or draws.")
    per_unit = {
        role: combined([units.constant(kept(values), role, _SPLIT_THE_UNIT) for values in keys])
        for role, keys in design.items()
        if keys
    }
    if isinstance(outcome, str | int):  # not the stand-in that a file of quantiles gets
        warn_of_codes(outcome, rows.y)
    if rows.weight is not None:
        warn_of_codes(weight, rows.weight)
        if weight != sample_weight:
            _warn_if_idle(weight, rows.weight, units)
    X = unit_covariates(map(kept, attributes), units, rows.mass)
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
        "blocks": per_unit.get("block"),
        "ids": units.ids,
        "sizes": sizes,
        "grid": grid,
        "treated": treated,
        "draws": draws if matched else None,
        "dropped": records.counts,
    }
    return Reshaped(arguments, recorded, records)


def _warn_if_idle(name: Hashable, weights: Floats, units: Grouping) -> None:
    one_each = np.empty(len(units))
    one_each[units.codes] = weights
    if np.ptp(one_each) and (one_each[units.codes] == weights).all():
        warn(
            f"The weight {name!r} is constant within every unit, so it changes no unit's "
            f"distribution, and units still count alike. Pass sample_weight={name!r} to weigh them."
        )


def _grid(levels: ArrayLike | None, weights: ArrayLike | None) -> Grid:
    return Grid(Grid.midpoint().levels if levels is None else levels, weights)


def _weights(values: pd.Series) -> Floats:
    w = without_negligible(numbers(values))
    if (negative := np.flatnonzero(w < 0)).size:
        raise InputError(
            f"{cell(values, negative[0])} (negative weights: {negative.size}). A weight must be "
            "zero or more: correct it, or set it to missing."
        )
    return w


def _counts(values: pd.Series) -> Floats:
    counts = without_negligible(numbers(values))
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
