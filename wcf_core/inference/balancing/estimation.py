"""Estimates and their errors under the balanced calibration, one cell at a time.

An estimate is the cell's average of the predicted effects, plus loadings times the residuals. The
loadings come from the regression alone, so every outcome shares them.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from wcf_core.arrays import Floats, Ints
from wcf_core.inference.balancing.balancer import Balancer
from wcf_core.inference.balancing.least_squares import LeastSquares
from wcf_core.inference.balancing.small_sample import adjusted_loadings, moments
from wcf_core.inference.cells import MAX_HIDDEN_SHARE, Cell, CellFit, in_columns, projection
from wcf_core.inference.linear import Linear
from wcf_core.inference.scores import Scores

# Every unit has a part in every estimate, through the covariates' slopes. Past this many such
# parts (120 MB a copy), the slopes are held fixed in a stratum or window, and only its units count.
_MOST_PARTS = 10_000_000


class _Problem(NamedTuple):
    """One regression, on the m units `rows`, for C outcomes."""

    rows: Ints
    fit: LeastSquares
    modifiers: Floats  # (m, q): the first q columns are these times the treatment
    residual: Floats  # (m, C)
    effect: Floats  # (m, C) predicted, times each unit's mass in the target
    untreated: Floats  # (m, C) likewise
    inflation: Floats | float = 1.0  # for residuals that an earlier regression has shrunk

    def solved(self, A: Ints, mass: Floats) -> "_Problem":
        """With the fitted part moved from the residuals to the predictions."""
        coefficients, scaled = self.fit.fit(self.residual)
        left = scaled / np.where(self.fit.root > 0, self.fit.root, np.inf)[:, None]
        shift = self.modifiers @ coefficients[: self.modifiers.shape[1]]
        level = self.residual - left - A[self.rows, None] * shift
        share = mass[self.rows, None]
        return self._replace(
            residual=left,
            effect=self.effect + share * shift,
            untreated=self.untreated + share * level,
        )

    def targets(self, averaging: Floats) -> Floats:
        """The combinations (p, k) of coefficients that k averages (m, k) of the effect are."""
        held = self.modifiers.T @ averaging
        return np.vstack([held, np.zeros((self.fit.n_columns - len(held), held.shape[1]))])


class BalancedRegression:
    def __init__(self, scores: Scores, n_cells: int) -> None:
        assert scores.residuals is not None and scores.untreated is not None
        self.scores, self.balancer = scores, scores.residuals.balancer
        self.A, self.mass, self.groups = scores.sampling.A, scores.mass[0], scores.sampling.groups
        n = len(self.A)
        self.given = _Problem(
            np.arange(n),
            self.balancer.overall,
            self.balancer.modifiers(np.empty((n, 0))),
            scores.residuals.values,
            scores.values[0],
            scores.untreated[0],
        )
        self.overall = self.given.solved(self.A, self.mass)
        self.apart = n_cells * n * len(scores.names) > _MOST_PARTS

    def fit(self, cell: Cell) -> CellFit:
        scores, J = self.scores, len(self.scores.names)
        weight, basis, readout = cell.design(scores.sampling)
        in_cell = projection(basis, weight, self.mass[cell.rows])
        problem = self._problem(cell, basis)
        rows, fit, k = problem.rows, problem.fit, len(readout)
        at = np.searchsorted(rows, cell.rows)
        averaging = np.zeros((len(rows), k))
        averaging[at] = in_cell @ readout.T

        targets = problem.targets(averaging * self.mass[rows, None])
        known = fit.identifies(targets)[:, None]
        # A term that the cell's own units cannot tell keeps the value that the whole sample gives.
        value, untreated = (
            np.where(known, averaging.T @ own, averaging[at].T @ whole[cell.rows])
            for own, whole in (
                (problem.effect, self.overall.effect),
                (problem.untreated, self.overall.untreated),
            )
        )
        spread, effect = np.zeros((len(rows), J)), problem.effect[at, :J]
        spread[at] = effect - self.mass[cell.rows, None] * (basis @ (in_cell.T @ effect))

        groups = np.unique(self.groups[rows], return_inverse=True)[1]
        loadings = fit.loadings(targets)
        adjusted, df = self._adjusted(problem, loadings, groups)
        df[~(known[:, 0] & self._supported(cell))] = 0

        def parts(loading: Floats) -> sparse.csc_array:
            own = (loading * fit.root[:, None]).T[:, None, :] * problem.residual[:, :J].T
            own += averaging.T[:, None, :] * spread.T
            shape = (len(self.A), k * J)
            found = in_columns(own.reshape(k * J, -1), rows, np.arange(k * J), shape)
            return found + scores.benchmark_influence(value)

        constant = np.tile(scores.constant, k)
        estimate = value[:, :J].ravel()
        if not in_cell.any():
            estimate, untreated = np.where(constant, 0.0, np.nan), untreated * np.nan
        linear = Linear(
            estimate,
            sparse.csc_array(scores.sampling.adding_up @ parts(adjusted)),
            parts(loadings[: len(rows)]),
            np.where(constant, np.inf, np.repeat(df, J)),
            np.outer(np.abs(averaging).sum(axis=0), scores.resolution).ravel(),
        )
        return CellFit(linear, untreated[:, :J].ravel())

    def _problem(self, cell: Cell, basis: Floats) -> _Problem:
        """The overall regression, with the cell's own terms added so that its arms balance too."""
        n, rows = len(self.A), cell.rows
        if len(rows) == n and cell.kernel is None and cell.basis is None:
            return self.overall
        terms = basis if cell.kernel is None else basis * cell.kernel[:, None]
        if self.apart and cell.basis is None and len(rows):
            return self._on_its_own(rows, terms).solved(self.A, self.mass)
        everywhere = np.zeros((n, terms.shape[1]))
        everywhere[rows] = terms
        fit, modifiers = self.balancer.with_terms(everywhere), self.balancer.modifiers(everywhere)
        return self.given._replace(fit=fit, modifiers=modifiers).solved(self.A, self.mass)

    def _on_its_own(self, rows: Ints, kernel: Floats) -> _Problem:
        whole, ones = self.overall, np.ones((len(rows), 1))
        weight = self.balancer.weight[rows] * kernel[:, 0]
        one_level = np.zeros(len(rows), dtype=np.int64)
        fit = LeastSquares(self.A[rows, None] * ones, np.zeros(1), one_level, weight)
        inflation = np.maximum(1 - whole.fit.leverage[rows], 1e-8)[:, None] ** -0.5
        parts = (whole.residual[rows], whole.effect[rows], whole.untreated[rows])
        return _Problem(rows, fit, ones, *parts, inflation)

    def _adjusted(self, problem: _Problem, loadings: Floats, groups: Ints) -> tuple[Floats, Floats]:
        """Loadings (m, k) whose summed squared terms are unbiased for the variance, and its df.

        The variance includes what the covariates' remaining imbalance could add, under their prior.
        """
        fit = problem.fit
        own, imbalance = loadings[: fit.n], loadings[fit.n :]
        imbalance = imbalance[np.flatnonzero(fit.penalty) >= problem.modifiers.shape[1]]
        adjusted, df = adjusted_loadings(fit, own, groups), np.zeros(own.shape[1])
        for term, variance in enumerate(fit.weight @ own**2):
            found = moments(fit, adjusted[:, term], groups)
            if found.mean > 1e-12 * variance and found.seen > (1 - MAX_HIDDEN_SHARE) * variance:
                wanted = variance + imbalance[:, term] @ imbalance[:, term]
                adjusted[:, term] *= np.sqrt(wanted / found.mean)
                df[term] = max(found.df, 1.0)
        return adjusted * problem.inflation, df

    def _supported(self, cell: Cell) -> bool:
        enough = min(self.scores.sampling.groups_by_arm(cell.rows)) >= 2
        return enough and self.balancer.determined_by is None


def arm_weights(balancer: Balancer, mass: Floats) -> Floats:
    """The weight (n,) of each unit in its arm, in the estimate for the whole target."""
    averaging = (balancer.sampling.weights * mass)[:, None]
    fit, modifiers = balancer.overall, balancer.modifiers(np.empty((len(mass), 0)))
    targets = np.zeros((fit.n_columns, 1))
    targets[: modifiers.shape[1]] = modifiers.T @ averaging / averaging.sum()
    return fit.loadings(targets)[: fit.n, 0] * fit.root * (2 * balancer.sampling.A - 1)
