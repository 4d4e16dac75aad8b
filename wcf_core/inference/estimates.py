"""Labelled estimates: the table, contrasts and joint tests that all results share."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import pandas as pd
from scipy import sparse

from wcf_core.arrays import Ints
from wcf_core.errors import InputError
from wcf_core.inference.checks import check_choice
from wcf_core.inference.display import Result
from wcf_core.inference.joint import JointTests, joint_test
from wcf_core.inference.linear import Linear
from wcf_core.inference.multiplier import Family
from wcf_core.inference.presentation import Presentation
from wcf_core.settings import check_number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

N_DRAWS = 2_000  # a p-value near 0.05 then has a Monte Carlo error of 0.005
FEW_DEGREES = 30  # below this they widen an interval visibly, and so are printed
ARM_LEVELS = ["untreated", "treated"]

Columns = str | tuple[str, ...] | None


@dataclass(frozen=True, eq=False, repr=False)
class Estimates(Result):
    """P labelled estimates from n units, with their joint uncertainty."""

    _title: str
    _labels: pd.DataFrame  # columns that identify a row
    _linear: Linear
    _extras: pd.DataFrame  # n, and where there are any, plug_in and the arms' levels
    _ids: pd.Index
    _notes: list[str]
    _presentation: Presentation = field(default_factory=Presentation)
    _moderator: str = "Moderator"  # names the axis of a curve along one

    _about_tests: ClassVar[tuple[str, ...]] = ()

    @property
    def _band_within(self) -> Columns:
        """A curve has a band by default, and one for each value of these labels."""
        return None

    def tidy(
        self,
        level: float = 0.95,
        *,
        simultaneous: bool | None = None,
        n_draws: int = N_DRAWS,
        random_state: Any = 0,
    ) -> pd.DataFrame:
        """List the estimates with their errors, intervals and p-values.

        Parameters
        ----------
        level : float
            The confidence level of intervals and bands.
        simultaneous : bool, optional
            Add a band that holds for all rows at once, and adjusted p-values. By default curves
            have them, and other results do not.
        n_draws, random_state : int
            The number of bootstrap draws, and their seed.

        Returns
        -------
        pandas.DataFrame
            A row for each estimate: its labels, `estimate`, `std_error`, the pointwise interval
            `ci_low` to `ci_high`, the `p_value` of a zero effect, its units `n` and degrees of
            freedom `df`. Average effects also have `plug_in`, the fitted law's own estimate.
            `simultaneous` adds `band_low`, `band_high` and Romano and Wolf's `p_adjusted`.
            Last come `untreated` and `treated`, the arms' adjusted levels, whose difference is
            the estimate.
        """
        check_number("level", level, 0, 1)
        linear = self._linear
        low, high = linear.interval(1 - level)
        table = self._labels.assign(
            estimate=linear.estimate,
            std_error=linear.std_error,
            ci_low=low,
            ci_high=high,
            p_value=linear.p_value,
            **self._extras.drop(columns=ARM_LEVELS, errors="ignore"),
            df=linear.df,
        )
        levels = self._extras.filter(ARM_LEVELS)
        if not (self._band_within is not None if simultaneous is None else simultaneous):
            return table.join(levels)
        alpha, adjusted = np.empty(len(table)), np.empty(len(table))
        for rows in self._rows_by(self._band_within).values():
            family = Family(linear.take(rows), n_draws, random_state)
            alpha[rows] = family.pointwise_alpha(1 - level)
            adjusted[rows] = family.adjusted_p_values()
        low, high = linear.interval(alpha)
        return table.assign(band_low=low, band_high=high, p_adjusted=adjusted).join(levels)

    def plot(self, outcome: str = "the outcome", level: float = 0.95) -> Figure:
        """Draw the estimates with their intervals.

        Effects over quantile levels or along a moderator are curves, with a simultaneous band.
        Anything else is a forest plot.

        Parameters
        ----------
        outcome : str
            The outcome's name, for the axis.
        level : float
            The confidence level of intervals and bands.

        Returns
        -------
        matplotlib.figure.Figure
            Write it to a file with `savefig`. A notebook shows it.
        """
        from wcf_core.plots.curves import moderator_figure, quantile_figure
        from wcf_core.plots.effects import effects_figure

        numeric, outcome = self._labels.select_dtypes("number"), self._presentation.scaled(outcome)
        if "quantile" in numeric:
            return quantile_figure(self.tidy(level, simultaneous=True), outcome, level)
        if "moderator" in numeric:
            table = self._presentation.apply(self.tidy(level, simultaneous=True))
            return moderator_figure(table, self._moderator, f"Effect on {outcome}", level)
        return effects_figure(self._presentation.apply(self.tidy(level)), outcome, level)

    def select(self, **labels: Any) -> Self:
        """Keep some rows, so that bands, adjusted p-values and tests range over those only.

        Parameters
        ----------
        **labels
            A label or a list of labels for any label column, as in
            `select(functional=["p10", "p90"], stratum="all")`.

        Returns
        -------
        Estimates
            Of the same class as these.
        """
        keep = np.ones(len(self._labels), dtype=bool)
        for column, wanted in labels.items():
            check_choice(column, list(self._labels), "label")
            wanted = list(wanted) if pd.api.types.is_list_like(wanted) else [wanted]
            for value in wanted:
                check_choice(value, list(self._rows_by(column)), column)
            keep &= self._labels[column].isin(wanted).to_numpy()
        if not keep.any():
            raise InputError("select() leaves no row. Name at least one label of each column.")
        return replace(
            self,
            _labels=self._labels[keep].reset_index(drop=True),
            _linear=self._linear.take(np.flatnonzero(keep)),
            _extras=self._extras[keep].reset_index(drop=True),
            _presentation=self._presentation_naming(labels),
        )

    def contrast(self, first: Any = None, second: Any = None, **pair: Any) -> Estimates:
        """Estimate the difference between two functionals, or two strata, with its own error.

        Parameters
        ----------
        first, second
            Two labels of one column. The result is the first minus the second.
        **pair
            In their place, where the labels could be of either column:
            `contrast(stratum=("Q4", "Q1"))`.

        Returns
        -------
        Estimates
            A row for each label of the other column.

        Examples
        --------
        >>> from wcf_core import Units, WassersteinCausalForest
        >>> from wcf_core.datasets import example_records
        >>> roles = dict(unit="class_id", outcome="score", treatment="tutoring", cluster="school")
        >>> units = Units.from_long(example_records(), **roles, covariates=["lunch"])
        >>> effects = WassersteinCausalForest(random_state=0).fit(units).effects()
        >>> gap = effects.contrast("p90", "p10").tidy().iloc[0]
        >>> gap["functional"], bool(gap["ci_high"] < 0)  # tutoring narrows a class
        ('p90 - p10', True)
        """
        column, first, second = self._contrast_column(first, second, pair)
        plus, minus = self._matched_rows(column, first, second)
        identity = sparse.eye_array(len(self._labels), format="csr")
        labels = self._labels.iloc[plus].assign(**{column: f"{first} - {second}"})
        extras = self._extras.iloc[plus].reset_index(drop=True)
        other = self._extras.iloc[minus].reset_index(drop=True)
        for name in extras.filter(["plug_in", *ARM_LEVELS]):
            extras[name] -= other[name]
        if column == "arm":  # the second arm takes the control's place
            extras[ARM_LEVELS] = np.c_[other["treated"], other["treated"] + extras["treated"]]
        if column == "stratum":
            nested = "all" in (first, second)
            extras["n"] = (
                np.maximum(extras["n"], other["n"]) if nested else extras["n"] + other["n"]
            )
        return Estimates(
            f"{self._title}: {first} minus {second}",
            labels.reset_index(drop=True),
            self._linear.combine(identity[plus] - identity[minus]),
            extras,
            self._ids,
            self._notes,
            self._presentation_naming([column]),
            self._moderator,
        )

    def test(self, *, n_draws: int = N_DRAWS, random_state: Any = 0) -> JointTests:
        """Test the joint hypotheses that this kind of result raises, such as no effect anywhere.

        Constant estimates, and those without a finite error, take no part.

        Parameters
        ----------
        n_draws, random_state : int
            The number of bootstrap draws, and their seed.

        Returns
        -------
        JointTests
            A row for each hypothesis.
        """
        rows = [
            {**labels, **joint_test(linear, n_draws, random_state)}
            for labels, linear in self._hypotheses()
        ]
        return JointTests(pd.DataFrame(rows), self._about_tests)

    def covariance(self) -> pd.DataFrame:
        """Give the estimates' covariance matrix.

        Returns
        -------
        pandas.DataFrame of shape (P, P)
            Indexed both ways by the estimates' labels.
        """
        linear, index = self._linear, pd.MultiIndex.from_frame(self._labels)
        matrix = linear.covariance() * np.outer(linear.testable, linear.testable)
        np.fill_diagonal(matrix, linear.std_error**2)
        return pd.DataFrame(matrix, index=index, columns=index)

    def influence(self) -> pd.DataFrame:
        """Give each unit's pull on each estimate: about how far it falls without that unit.

        For a plain average this is the unit's score, less the average, over n.

        Returns
        -------
        pandas.DataFrame of shape (n, P)
            A row for each unit, by its id, and a column for each estimate.
        """
        columns = pd.MultiIndex.from_frame(self._labels)
        return pd.DataFrame(self._linear.influence.toarray(), index=self._ids, columns=columns)

    def _presentation_naming(self, columns: Collection[str]) -> Presentation:
        """Functionals that the caller picks out are shown, whatever the outcome."""
        return self._presentation.unhidden() if "functional" in columns else self._presentation

    def _hypotheses(self) -> list[tuple[dict[str, Any], Linear]]:
        return [({"hypothesis": "all zero"}, self._linear)]

    def _rows_by(self, column: Columns) -> dict[Any, Ints]:
        if column is None:
            return {None: np.arange(len(self._labels))}
        if isinstance(column, tuple):
            codes, labels = pd.MultiIndex.from_frame(self._labels[list(column)]).factorize()
        else:
            codes, labels = pd.factorize(self._labels[column])
        return {label: np.flatnonzero(codes == code) for code, label in enumerate(labels.tolist())}

    def _matched_rows(self, column: str, first: Any, second: Any) -> tuple[Ints, Ints]:
        """The rows of the two labels that agree in every other column, pair by pair."""
        groups = self._rows_by(column)
        others = pd.MultiIndex.from_frame(self._labels.assign(**{column: 0}))
        partner = others[groups[second]].get_indexer(others[groups[first]])
        if (partner < 0).all():
            raise InputError(f"{first!r} and {second!r} share no other label. Choose another pair.")
        return groups[first][partner >= 0], groups[second][partner[partner >= 0]]

    def _deviations(self, rows: Ints) -> Linear:
        """Each of `rows` that has a finite error, less their average by number of units."""
        rows = rows[self._linear.df[rows] > 0]
        weights = self._extras["n"].to_numpy()[rows]
        centring = np.eye(len(rows)) - weights / weights.sum()
        return self._linear.take(rows).combine(sparse.csr_array(centring))

    def _contrast_column(
        self, first: Any, second: Any, pair: dict[str, Any]
    ) -> tuple[str, Any, Any]:
        known = {column: list(self._rows_by(column)) for column in self._labels}
        if pair:
            (column, names), *others = pair.items()
            check_choice(column, list(known), "label")
            if others or not isinstance(names, tuple | list) or len(names) != 2:
                raise InputError("A contrast takes one pair, such as stratum=('Q4', 'Q1').")
            first, second = names
            known = {column: known[column]}
        for name in (first, second):
            check_choice(name, [label for labels in known.values() for label in labels], "label")
        columns = [
            column for column, labels in known.items() if first in labels and second in labels
        ]
        if len(columns) != 1:
            raise InputError(
                f"{first!r} and {second!r} must both be labels of just one of {list(known)}. "
                "To say which, pass a pair such as stratum=('Q4', 'Q1')."
            )
        return columns[0], first, second

    def _summary(self) -> tuple[str, pd.DataFrame, list[str]]:
        table = self._presentation.apply(self.tidy())
        few = table["df"].between(0, FEW_DEGREES, inclusive="right").any()
        table = table.drop(columns=["p_adjusted", *([] if few else ["df"])], errors="ignore")
        band = " and simultaneous band" if "band_low" in table else ""
        notes = [f"95% pointwise intervals{band}.", *self._notes, *self._presentation.notes()]
        if (table["std_error"] == 0).any():
            notes.append("Rows with a standard error of 0 are constant in the data.")
        return self._title, table, notes
