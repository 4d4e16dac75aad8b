"""The analysis table: one row a unit, whose outcome is a vector of quantiles."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from wcf_core import coerce
from wcf_core.arrays import Bools, Floats
from wcf_core.covariates import named_table
from wcf_core.errors import InputError, unknown_name, warn
from wcf_core.grid import Grid
from wcf_core.levels import grid_of_columns
from wcf_core.limits import MAX_COVARIATES, check_limit
from wcf_core.matching import check_by_unit, check_length, in_order_of, line_up
from wcf_core.missing import warn_of_codes
from wcf_core.records.columns import as_names, column
from wcf_core.records.recorded import Recorded
from wcf_core.records.reshape import reshape
from wcf_core.records.sizes import size_imbalance
from wcf_core.records.table import checked_records, without_codes
from wcf_core.tables import PANDAS, as_pandas

_PER_UNIT = ("A", "Q", "cluster", "sample_weight", "blocks", "ids", "sizes")


class Units:
    """The analysis table: a row for each unit, whose outcome is a vector of quantiles.

    There are n units, d covariates and K quantile levels. Pandas objects are matched by index
    label, to the first of them, and arrays by position. Each argument is checked, and kept as an
    attribute. To start from one row a person, use `from_long`.

    Parameters
    ----------
    X : array or DataFrame of shape (n, d)
        Covariates fixed before treatment. A DataFrame may hold numbers, categories and text.
        Missing values are allowed.
    A : array-like of shape (n,)
        The treatment, with two levels. It is kept as 0/1.
    Q : array-like of shape (n, K)
        Each unit's quantiles: finite, and never falling along a row.
    cluster : array-like of shape (n,), optional
        Labels of the groups within which units are not independent.
    sample_weight : array-like of shape (n,), optional
        Each unit's weight in averages.
    ids : array-like of shape (n,), optional
        Labels of the rows. By default the pandas index, or else 0 to n - 1.
    sizes : array-like of shape (n,), optional
        The number of records behind each unit's quantiles.
    grid : Grid, optional
        The levels of Q's columns. By default those in their names, such as 0.1 or "p10", and else
        the K midpoints.
    treated : optional
        The treated level of A. Needed unless A is 0/1 or False/True.
    draws : array of shape (D, n, K), optional
        Redraws of Q, over which every observed functional is averaged.
    dropped : dict, optional
        What was left out on the way to this table, as a count for each reason.
    blocks : array-like of shape (n,), optional
        Labels of the groups, such as pairs or sites, within which treatment was drawn at random.
    control : optional
        The control level of A, which may then have up to six. With more than two, `arms` lists
        them, the control first, and A holds their positions. Otherwise `arms` is None.

    Examples
    --------
    >>> from wcf_core import Units
    >>> Units([[0.2], [0.7]], ["old", "new"], [[1, 2, 4], [2, 3, 9]], treated="new")
    Units(2 units, 1 treated (level 'new'), 1 covariates, 3 quantile levels)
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
        blocks: Any = None,
        control: object = None,
    ) -> None:
        given = {"X": X, "A": A, "Q": Q, "cluster": cluster, "sample_weight": sample_weight}
        rows, index = line_up(given | {"sizes": sizes, "blocks": blocks})
        self.X = _as_covariates(rows["X"])
        self.arms: list[Any] | None = None
        if control is None:
            self.A = coerce.as_treatment(rows["A"], treated)
        else:
            self.A, levels = coerce.as_arms(rows["A"], control)
            if treated is not None and levels[1:] != [treated]:
                raise InputError("Give control, or treated, but not both.")
            self.arms, treated = (levels, None) if len(levels) > 2 else (None, levels[-1])
        self.Q = coerce.as_quantiles(rows["Q"])
        self.cluster = None if cluster is None else coerce.as_groups(rows["cluster"], "cluster")
        self.blocks = None if blocks is None else coerce.as_groups(rows["blocks"], "blocks")
        self.sample_weight = (
            None if sample_weight is None else coerce.as_weights(rows["sample_weight"])
        )
        self.sizes = None if sizes is None else np.asarray(rows["sizes"], dtype=np.int64)
        if ids is not None:
            index = ids if isinstance(ids, pd.Index) else pd.Index(as_pandas(ids, "ids"))
            check_length("ids", index, len(self))
        self._labelled = index is not None
        self.ids = pd.RangeIndex(len(self)) if index is None else index
        if isinstance(self.X, pd.DataFrame):
            self.X.index = self.ids
        if grid is None:
            grid = grid_of_columns(list(getattr(rows["Q"], "columns", range(self.Q.shape[1]))))
        self.grid = grid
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
        self._kept: Bools | None = None  # which of the caller's units these are, if some went
        self._recorded: Recorded | None = None
        self._origin: tuple[int, int] | None = (len(self), 0)
        if dropped is None:  # units that were made from others have been looked at
            _warn_of_codes(self.X, self.Q)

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
        blocks: Any = None,
        counts: Any = None,
        missing: Any = None,
        control: object = None,
    ) -> Units:
        """Build units from a table with one row a record, such as a pupil or a household.

        Records with a missing value outside the covariates, with zero weight, or in too small a
        unit are left out with a warning, and counted in `dropped`. The units keep the other
        records, from which the default estimator computes each unit's mean, Gini and so on.

        Parameters
        ----------
        df : pandas, polars or Arrow table
            The records. An argument of the type "name" names one of its columns.
        unit : name or list of names
            What identifies a unit.
        outcome : name
            The number whose distribution within a unit is the unit's outcome.
        treatment : name
            Two levels, or more with `control`. Constant within a unit.
        covariates : name or list of names
            Numbers become their weighted mean in each unit. Labels stay labels, or become one share
            a label if they vary within any unit.
        weight : name, optional
            Weights of the records within their unit.
        cluster : name or list of names, optional
            Groups of units that are not independent. Constant within a unit.
        rule : {"hazen", "paper"}
            How sample quantiles are interpolated. The paper's rule sits half a record lower.
        levels, quadrature_weights : array-like of shape (K,), optional
            As for `Grid`. By default 25 midpoints.
        treated : optional
            The treated level, unless it is 1 or True.
        sample_weight : name, optional
            Weights of the units in averages. Constant within a unit.
        min_size : int
            Units with fewer records are left out.
        match_sizes : bool or int
            Compare units at one size: the smallest unit's if True, else the number given, below
            which units are left out. The law is fitted to the first subsample, and effects average
            over all of them.
        n_draws, random_state : int
            The number of those subsamples, and their seed.
        blocks : name or list of names, optional
            Treatment was drawn at random within these groups. Constant within a unit.
        counts : name, optional
            How many records each row stands for. The result is that of the expanded table.
        missing : dict or list, optional
            Codes that stand for a missing answer, by column: `{"wage": [-88, -99]}`. A list applies
            to every column but the ids, and a warning counts what it blanked.
        control : optional
            The control level, which allows up to six arms.

        Returns
        -------
        Units
            Sorted by id, and labelled by it.

        Examples
        --------
        >>> import pandas as pd
        >>> from wcf_core import Units
        >>> pupils = pd.DataFrame({"room": list("aabb"), "score": [1, 3, 4, 8], "A": [0, 0, 1, 1]})
        >>> roles = dict(unit="room", outcome="score", treatment="A")
        >>> Units.from_long(pupils, **roles, levels=[0.25, 0.5, 0.75]).Q
        array([[1., 2., 3.],
               [4., 6., 8.]])
        """
        df = checked_records(df, unit, covariates, {"outcome": outcome, "treatment": treatment})
        answers = [outcome, treatment, *as_names(covariates), weight, sample_weight, counts]
        df = without_codes(df, missing, answers)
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
            blocks=blocks,
            counts=counts,
        )
        units = Units(**reshaped.arguments, control=control)
        units._recorded = reshaped.recorded
        first = column(df, as_names(unit)[0]).to_numpy() if len(df) == len(units) else None
        by_id = first is not None and df.index.equals(pd.Index(first))
        units._origin = (len(reshaped.exclusions.all_units), 0 if by_id else len(df))
        uneven = None if match_sizes else size_imbalance(reshaped.arguments["sizes"], units.A)
        for message in filter(None, (reshaped.exclusions.summary(), uneven)):
            warn(message)
        return units

    def __len__(self) -> int:
        return len(self.Q)

    def __repr__(self) -> str:
        arms = f"{self.A.sum():,} treated (level {self.treated!r})"
        if self.arms is not None:
            arms = f"{len(self.arms)} arms (control {self.arms[0]!r})"
        return (
            f"Units({len(self):,} units, {arms}, "
            f"{self.X.shape[1]} covariates, {len(self.grid)} quantile levels)"
        )

    @property
    def n_arms(self) -> int:
        """The number of arms, with the control."""
        return 2 if self.arms is None else len(self.arms)

    def replace(self, **fields: Any) -> Units:
        """Copy the units, with some arguments of the constructor changed.

        Parameters
        ----------
        **fields
            The new values, by the constructor's names. A new Q discards the draws and records.

        Returns
        -------
        Units
        """
        current = {name: getattr(self, name) for name in ("X", *_PER_UNIT, "grid", "dropped")}
        current["ids"] = self.ids if self._labelled else None
        current["draws"] = None if "Q" in fields else self.draws
        if self.arms is not None:
            current["A"] = self._levels()
            same_arms = "A" not in fields or set(np.asarray(fields["A"]).tolist()) - {0, 1}
            current["control"] = self.arms[0] if same_arms and "treated" not in fields else None
        if "ids" not in fields:
            fields = {name: self._matched(value, name) for name, value in fields.items()}
        units = Units(**(current | fields))
        if not ({"treated", "control"} & set(fields) or self.arms):
            units.treated = self.treated
        units._recorded, units._origin = None if "Q" in fields else self._recorded, self._origin
        return units

    def subset(self, rows: Any) -> Units:
        """Pick some of the units.

        Parameters
        ----------
        rows : boolean mask of shape (n,), or list of positions
            A Series is matched to the units by its index.

        Returns
        -------
        Units
        """
        picked = np.arange(len(self))[np.asarray(self._matched(rows, "the mask"))]
        fields = {
            name: value[picked] for name in _PER_UNIT if (value := getattr(self, name)) is not None
        }
        if self.arms is not None:
            fields |= {"A": self._levels()[picked], "control": self.arms[0]}
        X = self.X.iloc[picked] if isinstance(self.X, pd.DataFrame) else self.X[picked]
        draws = None if self.draws is None else self.draws[:, picked]
        units = self.replace(X=X, draws=draws, **fields)
        units._recorded = None if self._recorded is None else self._recorded.take(picked)
        return units

    def align(self, values: Any, name: str) -> np.ndarray:
        """Put one value a unit into the order of the rows.

        Parameters
        ----------
        values : str, Series or array-like of shape (n,)
            A covariate's name, a Series indexed by unit id, or values already in row order.
        name : str
            What an error message calls them.

        Returns
        -------
        ndarray of shape (n,)
        """
        if isinstance(values, str):
            columns = self.X.columns if isinstance(self.X, pd.DataFrame) else []
            if values not in columns:
                raise unknown_name(values, columns, "covariate")
            values = self.X[values]
        vector = coerce.as_vector(self._matched(values, name), name)
        if self._kept is not None and len(vector) == len(self._kept):
            return vector[self._kept]
        check_length(name, vector, len(self))
        return vector

    def _levels(self) -> np.ndarray:
        return np.array(self.arms, dtype=object)[self.A]

    def _without(self, rows: Bools, reason: str) -> Units:
        """Counts the rows in `dropped`. Values given for all of today's units will still align."""
        units = self.subset(~rows)
        units.dropped[reason] = units.dropped.get(reason, 0) + int(rows.sum())
        units._kept = ~rows
        return units

    def _matched(self, values: Any, name: str) -> Any:
        if not self._labelled:
            return values
        check_by_unit(self.ids, values, name, self._origin)
        return in_order_of(self.ids, values, name)


def _as_covariates(X: Any) -> Any:
    table = pd.DataFrame(X).copy() if isinstance(X, PANDAS) else coerce.as_floats(X, "X")
    if table.ndim != 2:
        raise InputError(
            f"X must have a row a unit and a column a covariate, but has shape {table.shape}. "
            "For one covariate use X.reshape(-1, 1)."
        )
    check_limit(table.shape[1], MAX_COVARIATES, "covariates", "Keep those that matter.")
    return table


def _warn_of_codes(X: Any, Q: Floats) -> None:
    warn_of_codes("Q", Q.ravel(), declarable=False)
    for name, values in named_table(X).select_dtypes("number").items():
        if values.dtype.kind in "iuf":
            warn_of_codes(name, values.to_numpy(np.float64, na_value=np.nan), declarable=False)
