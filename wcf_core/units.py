"""The analysis table: one row a unit, whose outcome is a vector of quantiles."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from wcf_core import coerce
from wcf_core.errors import InputError, WCFWarning, unknown_name
from wcf_core.grid import Grid
from wcf_core.limits import MAX_COVARIATES, MAX_UNITS, check_limit
from wcf_core.records.reshape import reshape

_PER_UNIT = ("A", "Q", "cluster", "sample_weight", "ids", "sizes")


class Units:
    """Covariates `X` (n, d), treatment `A` (n,) and quantile vectors `Q` (n, K).

    `cluster` and `sample_weight` describe the design. `ids` label the rows, `sizes` count each
    unit's records and `dropped` counts what was left out, by reason. `grid` holds the levels of
    Q (by default the K midpoints). `treated` names the treated level where A is not 0/1.
    `draws` (D, n, K) are redraws of Q, over which every observed functional is averaged.

    Pandas objects are matched by index label, to the first of them; arrays by position.
    """

    def __init__(
        self,
        X: Any,
        A: Any,
        Q: Any,
        cluster: Any = None,
        sample_weight: Any = None,
        *,
        ids: Any = None,
        sizes: Any = None,
        grid: Grid | None = None,
        treated: object = None,
        draws: Any = None,
        dropped: Mapping[str, int] | None = None,
    ) -> None:
        given = {"X": X, "A": A, "Q": Q, "cluster": cluster, "sample_weight": sample_weight}
        rows, index = _line_up(given | {"sizes": sizes})
        self.X = _as_covariates(rows["X"])
        self.A = coerce.as_treatment(rows["A"], treated)
        self.Q = coerce.as_quantiles(rows["Q"])
        self.cluster = None if cluster is None else coerce.as_clusters(rows["cluster"])
        self.sample_weight = (
            None if sample_weight is None else coerce.as_weights(rows["sample_weight"])
        )
        self.sizes = None if sizes is None else np.asarray(rows["sizes"], dtype=np.int64)
        if ids is not None:
            index = ids if isinstance(ids, pd.Index) else pd.Index(ids)
            _check_length("ids", index, len(self))
        self._labelled = index is not None
        self.ids = pd.RangeIndex(len(self)) if index is None else index
        if isinstance(self.X, pd.DataFrame):
            self.X.index = self.ids
        self.grid = Grid.midpoint(self.Q.shape[1]) if grid is None else grid
        if len(self.grid) != self.Q.shape[1]:
            raise InputError(
                f"Q has {self.Q.shape[1]} columns and the grid {len(self.grid)} levels. "
                "Give one column a level."
            )
        self.treated = 1 if treated is None else treated
        self.draws = None
        if draws is not None:
            self.draws = np.stack([coerce.as_quantiles(draw, "A draw") for draw in draws])
            if self.draws.shape[1:] != self.Q.shape:
                raise InputError(f"Each draw must have the shape of Q, {self.Q.shape}.")
        self.dropped = dict(dropped or {})

    @classmethod
    def from_long(
        cls,
        df: pd.DataFrame,
        *,
        unit: Any,
        outcome: Any,
        treatment: Any,
        covariates: Any = (),
        weight: Any = None,
        cluster: Any = None,
        rule: str = "hazen",
        levels: Any = None,
        quadrature_weights: Any = None,
        treated: object = None,
        sample_weight: Any = None,
        min_size: int = 1,
        match_sizes: bool | int = False,
        n_draws: int = 20,
        random_state: int | None = 0,
    ) -> Units:
        """Build units, sorted by id, from one row a record. Arguments name columns of `df`.

        `unit` is one column or several. `weight` weighs records within their unit, and
        `sample_weight` weighs units. `treatment`, `cluster` and `sample_weight` must be constant
        in a unit; `treated` names the treated level unless it is 1 or True.

        Numeric `covariates` become weighted means. Labels stay labels, or become one share a label
        if they vary within any unit. Quantiles follow `rule` ("hazen" or "paper") at `levels`
        (25 midpoints by default), which have `quadrature_weights` as in `Grid`.

        Records with a missing value outside the covariates, with zero weight, or in a unit of
        fewer than `min_size` are left out with a warning and counted in `dropped`.

        `match_sizes` compares units at one size: the smallest unit's if True, else the number
        given, below which units are left out. Every unit is subsampled `n_draws` times, seeded by
        `random_state`; the law is fitted to the first draw and effects average over all.
        """
        reshaped = reshape(
            df,
            unit=unit,
            outcome=outcome,
            treatment=treatment,
            covariates=covariates,
            weight=weight,
            cluster=cluster,
            rule=rule,
            levels=levels,
            quadrature_weights=quadrature_weights,
            treated=treated,
            sample_weight=sample_weight,
            min_size=min_size,
            match_sizes=match_sizes,
            n_draws=n_draws,
            random_state=random_state,
        )
        units = Units(**reshaped.arguments)
        for message in reshaped.warnings:
            warnings.warn(message, WCFWarning, stacklevel=2)
        return units

    def __len__(self) -> int:
        return len(self.Q)

    def __repr__(self) -> str:
        return (
            f"Units({len(self):,} units, {self.A.sum():,} treated (level {self.treated!r}), "
            f"{self.X.shape[1]} covariates, {len(self.grid)} quantile levels)"
        )

    def replace(self, **fields: Any) -> Units:
        """A copy with some arguments of the constructor changed. A new Q discards the draws."""
        current = {name: getattr(self, name) for name in ("X", *_PER_UNIT, "grid", "dropped")}
        current["ids"] = self.ids if self._labelled else None
        current["draws"] = None if "Q" in fields else self.draws
        if "ids" not in fields:
            fields = {
                name: coerce.in_order_of(current["ids"], value, name)
                for name, value in fields.items()
            }
        units = Units(**(current | fields))
        if "treated" not in fields:
            units.treated = self.treated
        return units

    def subset(self, rows: Any) -> Units:
        """The units that a boolean mask or a list of positions picks."""
        picked = np.arange(len(self))[np.asarray(self._matched(rows, "the mask"))]
        fields = {
            name: value[picked] for name in _PER_UNIT if (value := getattr(self, name)) is not None
        }
        X = self.X.iloc[picked] if isinstance(self.X, pd.DataFrame) else self.X[picked]
        return self.replace(
            X=X, draws=None if self.draws is None else self.draws[:, picked], **fields
        )

    def align(self, values: Any, name: str) -> np.ndarray:
        """One value a unit, in row order, from a covariate's name, a Series or an array."""
        if isinstance(values, str):
            columns = self.X.columns if isinstance(self.X, pd.DataFrame) else []
            if values not in columns:
                raise unknown_name(values, columns, "covariate")
            values = self.X[values]
        vector = coerce.as_vector(self._matched(values, name), name)
        _check_length(name, vector, len(self))
        return vector

    def _matched(self, values: Any, name: str) -> Any:
        return coerce.in_order_of(self.ids if self._labelled else None, values, name)


def _line_up(given: dict[str, Any]) -> tuple[dict[str, Any], pd.Index | None]:
    for name in ("X", "A", "Q"):
        if not hasattr(given[name], "__len__") or isinstance(given[name], str):
            raise InputError(f"{name} is required, with one row a unit. Pass Units, or X, A and Q.")
    given = {name: values for name, values in given.items() if values is not None}
    n = len(given["Q"])
    check_limit(n, MAX_UNITS, "units", "Analyse a random sample of them.")
    for name, values in given.items():
        _check_length(name, values, n)
    index = next((v.index for v in given.values() if isinstance(v, coerce.PANDAS)), None)
    return {name: coerce.in_order_of(index, v, name) for name, v in given.items()}, index


def _check_length(name: str, values: Any, n: int) -> None:
    if not hasattr(values, "__len__") or isinstance(values, str):
        raise InputError(f"{name} must hold one value for each of the {n} units, not {values!r}.")
    if len(values) != n:
        raise InputError(f"{name} has {len(values)} rows, but Q has {n}. Give one row a unit.")


def _as_covariates(X: Any) -> Any:
    table = pd.DataFrame(X).copy() if isinstance(X, coerce.PANDAS) else coerce.as_floats(X, "X")
    if table.ndim != 2:
        raise InputError(
            f"X must have a row a unit and a column a covariate, but has shape {table.shape}. "
            "For one covariate use X.reshape(-1, 1)."
        )
    check_limit(table.shape[1], MAX_COVARIATES, "covariates", "Keep those that matter.")
    return table
