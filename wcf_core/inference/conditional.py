"""How effects vary with covariates: a kernel curve, and the best linear projection."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from wcf_core.arrays import Floats, Ints
from wcf_core.coerce import as_floats
from wcf_core.covariates import (
    as_numbers,
    completed,
    named_columns,
)
from wcf_core.errors import InputError, some, warn
from wcf_core.inference.cells import Cell
from wcf_core.inference.effects import tabulate
from wcf_core.inference.estimates import Estimates
from wcf_core.inference.labels import MAX_STRATA
from wcf_core.inference.linear import Linear
from wcf_core.inference.regression import regress
from wcf_core.inference.scores import Scores
from wcf_core.limits import check_limit
from wcf_core.settings import check_number

INTERCEPT = "intercept"
# 400 MB for each copy of the influences.
MAX_PROJECTION_CELLS = 50_000_000


class ConditionalEffects(Estimates):
    """Effects at points of a moderator, with a band over the points for each functional.

    `test()` asks whether each functional's effect is the same at all of them.
    """

    @property
    def _band_within(self) -> str:
        return "functional"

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


def smooth(
    scores: Scores, moderator: pd.Series, at: Any = None, bandwidth: float | None = None
) -> ConditionalEffects:
    """The local constant regression of the scores on one moderator, given in row order."""
    values = _moderator_values(moderator)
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
    name = moderator.name
    effects = tabulate(
        ConditionalEffects,
        f"Effects along {name or 'the moderator'} (bandwidth {bandwidth:.3g})",
        scores,
        regress(scores, cells, "the window around"),
        pd.Series(points, name="moderator"),
        [len(cell.rows) for cell in cells],
    )
    return replace(effects, _moderator=str(name or "Moderator"))


def project(scores: Scores, covariates: pd.DataFrame) -> Projection:
    """The least-squares regression of the scores on an intercept and the covariates."""
    columns = completed(named_columns(covariates, drop_first=True))
    if INTERCEPT in columns:
        raise InputError(f"An {INTERCEPT} is always added. Leave out or rename that covariate.")
    n, J = len(scores.sampling), len(scores.names)
    size = n * J * (columns.shape[1] + 1)
    check_limit(size, MAX_PROJECTION_CELLS, "units x terms x functionals", "Name fewer covariates.")
    # Standardised columns keep the normal equations accurate whatever the covariates' units.
    centre, scale = columns.mean().to_numpy(), columns.std(ddof=0).to_numpy()
    scale = np.where(scale > 1e-12 * np.abs(centre), scale, np.inf)
    basis = (columns.to_numpy() - centre) / scale
    counts = scores.sampling.weights * scores.mass.mean(axis=0) > 0
    kept = _independent_columns(basis[counts])
    if len(kept) < basis.shape[1]:
        redundant = columns.columns.delete(kept)
        warn(f"Left out of the projection as constant or collinear: {some(redundant)}.")

    readout = np.diag(np.r_[1.0, 1 / scale[kept]])
    readout[0, 1:] = -centre[kept] / scale[kept]
    terms = pd.Series([INTERCEPT, *columns.columns[kept]], name="term")
    cell = Cell(list(terms), np.arange(n), basis=np.c_[np.ones(n), basis[:, kept]], readout=readout)
    fit = regress(scores, [cell], "the term")
    return tabulate(Projection, "Best linear projection", scores, fit, terms, [n] * len(terms))


def _moderator_values(moderator: pd.Series) -> Floats:
    values = as_numbers(moderator)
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
