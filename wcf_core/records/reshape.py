"""Records to the arguments of `Units`, whose `from_long` documents the rules."""

from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wcf_core.arrays import Floats, Ints
from wcf_core.coerce import as_treatment
from wcf_core.errors import InputError
from wcf_core.grid import Grid
from wcf_core.limits import MAX_CELLS, MAX_COVARIATES, MAX_UNITS, check_limit
from wcf_core.quantiles import grouped_quantiles
from wcf_core.records.columns import as_names, cell, check_record_count, column, is_blank, numbers
from wcf_core.records.covariates import unit_covariates
from wcf_core.records.exclusions import Exclusions
from wcf_core.records.sizes import size_imbalance, subsamples
from wcf_core.settings import as_seed, check_count

_SPLIT_THE_UNIT = "Correct those records, or add a column to the unit's id that tells them apart."


class Reshaped(NamedTuple):
    arguments: dict[str, Any]
    warnings: list[str]


def reshape(
    df: pd.DataFrame,
    *,
    unit: Hashable | Iterable[Hashable],
    outcome: Hashable,
    treatment: Hashable,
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
) -> Reshaped:
    keys, covariates = as_names(unit), as_names(covariates)
    _check_arguments(df, keys, outcome, treatment, covariates)
    grid = _grid(levels, quadrature_weights)
    least = _least_size(min_size, match_sizes, n_draws)
    ids = [column(df, name) for name in keys]
    attributes = [column(df, name) for name in covariates]
    given = {"treatment": treatment, "cluster": cluster, "sample weight": sample_weight}
    design = {role: column(df, name) for role, name in given.items() if name is not None}
    block_keys = [column(df, name) for name in as_names(blocks)]
    y = numbers(column(df, outcome))
    w = np.ones(len(df)) if weight is None else _weights(column(df, weight))

    records = Exclusions(ids)
    records.drop("missing weight", np.isnan(w))
    records.drop("zero weight", w == 0)
    records.drop("missing outcome", np.isnan(y))
    for role, values in design.items():
        records.drop(f"missing {role}", is_blank(values))
    for values in block_keys:
        records.drop("missing block", is_blank(values))
    records.drop_small_units(least)
    kept, units = records.kept, records.units()
    y, w = y[kept], w[kept]

    check_limit(len(units), MAX_UNITS, "units", "Check that the unit's id is not a record's id.")
    n_quantiles = len(units) * len(grid) * (n_draws if match_sizes else 1)
    check_limit(n_quantiles, MAX_CELLS, "quantiles in all", "Use fewer levels or draws.")
    per_unit = {
        role: units.constant(values[kept], role, _SPLIT_THE_UNIT) for role, values in design.items()
    }
    in_block = [units.constant(values[kept], "block", _SPLIT_THE_UNIT) for values in block_keys]
    X = unit_covariates([values[kept] for values in attributes], units, w)
    sizes, draws = units.sizes(), None
    if match_sizes:
        common = _common_size(sizes, match_sizes)
        rng = np.random.default_rng(as_seed(random_state))
        draws = _matched_draws(y, w, units.codes, grid, rule, common, n_draws, rng)
    arguments = {
        "X": X,
        "A": per_unit["treatment"],
        "Q": grouped_quantiles(y, units.codes, grid.levels, w, rule) if draws is None else draws[0],
        "cluster": per_unit.get("cluster"),
        "sample_weight": per_unit.get("sample weight"),
        "blocks": _combined(in_block),
        "ids": units.ids,
        "sizes": sizes,
        "grid": grid,
        "treated": treated,
        "draws": draws,
        "dropped": records.counts,
    }
    A = as_treatment(per_unit["treatment"], treated)
    messages = (records.summary(), None if match_sizes else size_imbalance(sizes, A))
    return Reshaped(arguments, [message for message in messages if message])


def _check_arguments(
    df: pd.DataFrame,
    keys: list[Hashable],
    outcome: Hashable,
    treatment: Hashable,
    covariates: list[Hashable],
) -> None:
    if not isinstance(df, pd.DataFrame):
        raise InputError(f"The records must be a pandas DataFrame, not a {type(df).__name__}.")
    if len(df) == 0:
        raise InputError("The table has no records.")
    if not keys:
        raise InputError("Name the column, or columns, that identify a unit.")
    check_record_count(len(df))
    check_limit(len(covariates), MAX_COVARIATES, "covariates", "Keep those that matter.")
    for role, name in (("outcome", outcome), ("treatment", treatment)):
        column(df, name)
        if name in covariates:
            raise InputError(
                f"{name!r} is both the {role} and a covariate. Covariates must be fixed before "
                "treatment: remove it from them."
            )
    if outcome == treatment:
        raise InputError(f"{outcome!r} is both the outcome and the treatment. Name two columns.")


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


def _matched_draws(
    y: Floats,
    w: Floats,
    codes: Ints,
    grid: Grid,
    rule: str,
    size: int,
    n_draws: int,
    rng: np.random.Generator,
) -> Floats:
    order = np.lexsort((w, y, codes))  # so that the draws do not depend on the order of the file
    picks = (order[rows] for rows in subsamples(codes[order], size, n_draws, rng))
    return np.stack([grouped_quantiles(y[p], codes[p], grid.levels, w[p], rule) for p in picks])
