"""How effects vary with covariates: a kernel curve, and the best linear projection."""

from typing import Any

import numpy as np
import pandas as pd

from wcf_core.arrays import Floats, Ints
from wcf_core.coerce import as_floats
from wcf_core.covariates import (
    as_numbers,
    completed,
    named_columns,
    named_table,
)
from wcf_core.errors import InputError, some
from wcf_core.inference.checks import check_choice, warn
from wcf_core.inference.effects import tabulate
from wcf_core.inference.estimates import Estimates
from wcf_core.inference.labels import MAX_STRATA, aligned, unit_weights
from wcf_core.inference.linear import Linear
from wcf_core.inference.regression import Cell, regress
from wcf_core.inference.scores import Scores
from wcf_core.limits import check_limit
from wcf_core.settings import check_number
from wcf_core.units import Units

INTERCEPT = "intercept"
MAX_PROJECTION_CELLS = 50_000_000


class ConditionalEffects(Estimates):
    """Effects at points of a moderator, with a band over the points for each functional.

    `test()` asks whether each functional's effect is the same at all of them.
    """

    _band_within = "functional"

    def _hypotheses(self) -> list[tuple[dict[str, Any], Linear]]:
        return [
            ({"hypothesis": "constant effect", "functional": name}, self._deviations(rows))
            for name, rows in self._rows_by("functional").items()
        ]


class Projection(Estimates):
    """Coefficients of the best linear projection. `test()` asks whether all slopes are zero."""

    def _hypotheses(self) -> list[tuple[dict[str, Any], Linear]]:
        slope = (self._labels["term"] != INTERCEPT).to_numpy()
        return [
            ({"hypothesis": "no slope", "functional": name}, self._linear.take(rows[slope[rows]]))
            for name, rows in self._rows_by("functional").items()
        ]


def smooth(scores: Scores, moderator: Any, at: Any, bandwidth: float | None) -> ConditionalEffects:
    """The local constant regression of the scores on one moderator."""
    values = _moderator_values(scores.units, moderator)
    known = values[np.isfinite(values)]
    if bandwidth is None:
        bandwidth = _undersmoothing_bandwidth(known)
    check_number("bandwidth", bandwidth)
    if at is None:
        at = np.quantile(known, np.linspace(0.05, 0.95, 25), method="inverted_cdf")
    points = np.unique(as_floats(at, "at"))
    if not points.size or not np.isfinite(points).all():
        raise InputError("`at` must list finite values of the moderator.")
    check_limit(len(points), MAX_STRATA, "points in `at`", "Use a coarser grid.")
    cells = []
    for point in points.tolist():
        kernel = 1 - ((values - point) / bandwidth) ** 2
        rows = np.flatnonzero(kernel > 0)
        cells.append(Cell([point], rows, kernel[rows]))
    name = moderator if isinstance(moderator, str) else getattr(moderator, "name", None)
    return tabulate(
        ConditionalEffects,
        f"Effects along {name or 'the moderator'} (bandwidth {bandwidth:.3g})",
        scores,
        regress(scores, cells, "the window around"),
        pd.Series(points, name="moderator"),
        [len(cell.rows) for cell in cells],
    )


def project(scores: Scores, covariates: Any) -> Projection:
    """The least-squares regression of the scores on an intercept and the covariates."""
    units = scores.units
    columns = completed(named_columns(_chosen(units, covariates), drop_first=True))
    if INTERCEPT in columns:
        raise InputError(f"An {INTERCEPT} is always added. Leave out or rename that covariate.")
    n, J = len(units), len(scores.outcomes.names)
    size = n * J * (columns.shape[1] + 1)
    check_limit(size, MAX_PROJECTION_CELLS, "units x terms x functionals", "Name fewer covariates.")
    # Standardised columns keep the normal equations accurate whatever the covariates' units.
    centre, scale = columns.mean().to_numpy(), columns.std(ddof=0).to_numpy()
    scale = np.where(scale > 1e-12 * np.abs(centre), scale, np.inf)
    basis = (columns.to_numpy() - centre) / scale
    counts = unit_weights(units) * scores.mass.mean(axis=0) > 0
    kept = _independent_columns(basis[counts])
    if len(kept) < basis.shape[1]:
        redundant = columns.columns.delete(kept)
        warn(f"Left out of the projection as constant or collinear: {some(redundant)}.")

    readout = np.diag(np.r_[1.0, 1 / scale[kept]])
    readout[0, 1:] = -centre[kept] / scale[kept]
    terms = pd.Series([INTERCEPT, *columns.columns[kept]], name="term")
    cell = Cell(list(terms), np.arange(n), basis=np.c_[np.ones(n), basis[:, kept]], readout=readout)
    linear = regress(scores, [cell], "the term")
    return tabulate(Projection, "Best linear projection", scores, linear, terms, [n] * len(terms))


def _moderator_values(units: Units, moderator: Any) -> Floats:
    values = as_numbers(aligned(units, moderator, "moderator"))
    if values is None:
        raise InputError("The moderator must be numeric. For categories use effects(by=...).")
    known = np.isfinite(values)
    if len(np.unique(values[known])) < 2:
        raise InputError("The moderator does not vary. Choose another.")
    if not known.all():
        warn(f"The moderator is missing for {(~known).sum():,} units, which the curve leaves out.")
    return values


def _undersmoothing_bandwidth(values: Floats) -> float:
    """Silverman's rule for this kernel, at rate n^(-2/7) so that bias falls faster than noise."""
    lower, upper = np.quantile(values, [0.25, 0.75])
    spread = min(values.std(), (upper - lower) / 1.349 or np.inf)
    return float(2.34 * spread * len(values) ** (-2 / 7))


def _chosen(units: Units, covariates: Any) -> pd.DataFrame:
    """The table that a `covariates` argument names or holds."""
    table = named_table(units.X)
    if covariates is None:
        return table
    if isinstance(covariates, pd.Series | pd.DataFrame | np.ndarray):
        given = named_table(
            covariates.to_frame() if isinstance(covariates, pd.Series) else covariates
        )
        by_label = not isinstance(covariates, np.ndarray)
        return pd.DataFrame(
            {
                name: aligned(units, column if by_label else column.to_numpy(), "covariates")
                for name, column in given.items()
            }
        )
    names = list(covariates) if pd.api.types.is_list_like(covariates) else [covariates]
    if not isinstance(units.X, pd.DataFrame):
        names = [name if isinstance(name, str) else f"x{name}" for name in names]
    for name in names:
        check_choice(name, list(table), "covariate")
    return table[list(dict.fromkeys(names))]


def _independent_columns(basis: Floats) -> Ints:
    """The columns that an intercept and the columns before them do not determine."""
    centred = basis - basis.mean(axis=0)
    remainder = centred.T @ centred / len(basis)
    kept = []
    for j in range(len(remainder)):
        if remainder[j, j] > 1e-10:
            kept.append(j)
            remainder -= np.outer(remainder[j], remainder[j]) / remainder[j, j]
    return np.array(kept, dtype=np.int64)
