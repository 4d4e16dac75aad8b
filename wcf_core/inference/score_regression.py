"""Weighted least squares on finished scores, such as AIPW's, with the usual robust errors."""

import numpy as np
from scipy import sparse

from wcf_core.arrays import Floats, Ints
from wcf_core.inference.cells import MAX_HIDDEN_SHARE, Cell, CellFit, in_columns, projection
from wcf_core.inference.linear import Linear
from wcf_core.inference.scores import Scores

# Independent units get normal critical values once each arm has this many. With 30 in all,
# Student's is within 5% of the normal one.
_LARGE_ARM = 15


class ScoreRegression:
    def __init__(self, scores: Scores) -> None:
        self.scores = scores
        self.weight = scores.sampling.weights
        self.clustered = scores.sampling.cluster is not None
        self.groups = scores.sampling.groups
        self.add_up = scores.sampling.adding_up

    def fit(self, cell: Cell) -> CellFit:
        scores, rows = self.scores, cell.rows
        weight, basis, readout = cell.design(scores.sampling)
        k, n_splits = basis.shape[1], len(scores.values)
        splits = [self._fit_split(r, rows, weight, basis, readout) for r in range(n_splits)]
        estimates = np.array([estimate for estimate, _, _ in splits])
        influences = [influence for _, influence, _ in splits]
        loading = np.mean([loading for _, _, loading in splits], axis=0)
        value = estimates.mean(axis=0)
        influence = sum(influences[1:], influences[0]) / n_splits

        # Mean of the splits' covariances, plus the covariance between the splits.
        correction = np.sqrt(self._small_sample_factor(rows, k))
        blocks = [correction * (self.add_up @ each) for each in influences]
        root = sparse.vstack([*blocks, sparse.csc_array(estimates - value)], format="csc")

        constant = np.tile(scores.constant, k)
        df = self._degrees_of_freedom(rows, weight, loading, influence)
        if not loading.any():
            value = np.where(constant, 0.0, np.nan)
        else:
            hidden = self._hidden_share(rows, weight, basis, loading)
            df[np.repeat(hidden > MAX_HIDDEN_SHARE, len(scores.constant))] = 0
        resolution = np.outer(np.abs(loading).sum(axis=0), scores.resolution).ravel()
        df = np.where(constant, np.inf, df)
        linear = Linear(value, root / np.sqrt(n_splits), influence, df, resolution)
        if scores.untreated is None:
            return CellFit(linear, None)
        levels = scores.untreated[:, rows, : len(scores.names)]
        untreated = np.mean(
            [each.T @ level for (*_, each), level in zip(splits, levels, strict=True)], axis=0
        )
        return CellFit(linear, untreated.ravel() * (1.0 if loading.any() else np.nan))

    def _fit_split(
        self, split: int, rows: Ints, weight: Floats, basis: Floats, readout: Floats
    ) -> tuple[Floats, sparse.csc_array, Floats]:
        """Estimates (k J,), their influence (n, k J) and each row's loading (m, k)."""
        scores = self.scores
        J, mass = len(scores.names), scores.mass[split, rows]
        values, loading = scores.values[split, rows, :J], projection(basis, weight, mass)
        coefficients = loading.T @ values
        residual = values - mass[:, None] * (basis @ coefficients)
        estimate, loading = readout @ coefficients, loading @ readout.T
        k, n = len(estimate), len(self.groups)
        own = (loading.T[:, None, :] * residual.T[None, :, :]).reshape(k * J, len(rows))
        influence = in_columns(own, rows, np.arange(k * J), (n, k * J))
        if scores.benchmarks:
            influence += scores.benchmark_influence(loading.T @ scores.values[split, rows])
        return estimate.ravel(), influence, loading

    def _small_sample_factor(self, rows: Ints, k: int) -> float:
        """The CR1 factor of Stata and statsmodels. Independent units get none, as in the paper."""
        if not self.clustered:
            return 1.0
        G, m = self.scores.sampling.count_groups(rows), int(np.count_nonzero(self.weight[rows]))
        return G / max(G - 1, 1) * (m - 1) / max(m - k, 1)

    def _hidden_share(self, rows: Ints, weight: Floats, basis: Floats, loading: Floats) -> Floats:
        """The share (k,) of each estimate's variance that the clusters' residuals cannot show."""
        mass = self.scores.mass[:, rows].mean(axis=0)
        orthonormal = np.linalg.qr(basis * np.sqrt(weight * mass)[:, None])[0]
        whitened = loading * np.sqrt(mass / np.where(weight > 0, weight, np.inf))[:, None]
        add_up = self.add_up[:, rows]
        hidden = [((add_up @ (orthonormal * z[:, None])) ** 2).sum() for z in whitened.T]
        return np.array(hidden) / (whitened**2).sum(axis=0)

    def _degrees_of_freedom(
        self, rows: Ints, weight: Floats, loading: Floats, influence: sparse.csc_array
    ) -> Floats:
        """Satterthwaite's df: G - 1 for G alike clusters, and fewer when some dominate."""
        k, P = loading.shape[1], influence.shape[1]
        arms = [self.scores.sampling.A[rows] == arm for arm in (0, 1)]
        if min(self.scores.sampling.groups_by_arm(rows)) < 2 or len(rows) <= k:
            return np.zeros(P)
        effective = min(weight[arm].sum() ** 2 / (weight[arm] ** 2).sum() for arm in arms)
        if not self.clustered and effective >= _LARGE_ARM - 1e-9:
            return np.full(P, np.inf)

        # Working model: one correlation within clusters, fitted to each estimate's influence.
        size = np.abs(loading) * self.scores.residual_weight[rows, None]
        add_up = self.add_up[:, rows]
        alone = np.repeat(add_up @ size**2, P // k, axis=1)
        pairs = np.repeat((add_up @ size) ** 2, P // k, axis=1) - alone
        squares = influence.power(2).sum(axis=0)
        products = (self.add_up @ influence).power(2).sum(axis=0) - squares
        with np.errstate(divide="ignore", invalid="ignore"):
            correlation = products / squares * alone.sum(axis=0) / pairs.sum(axis=0)
        variance = alone + np.clip(np.nan_to_num(correlation), 0, 1) * pairs
        return np.maximum(variance.sum(axis=0) ** 2 / (variance**2).sum(axis=0) - 1, 1)
