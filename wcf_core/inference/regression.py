"""Weighted least squares on scores, with cluster-robust errors.

A stratum mean, a kernel average and a linear projection are all this one regression.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from wcf_core.arrays import Floats, Ints
from wcf_core.errors import some
from wcf_core.inference.checks import warn
from wcf_core.inference.linear import Linear
from wcf_core.inference.scores import Scores

FEW_CLUSTERS = 30  # the usual rule of thumb for cluster-robust errors
# Independent units get normal critical values once each arm has this many. With 30 in all,
# Student's is within 5% of the normal one.
_LARGE_ARM = 15
# An estimate fits its own clusters, which hides part of its variance: half, with two alike
# clusters. Beyond this share the residuals no longer tell how large the error is.
_MAX_HIDDEN_SHARE = 2 / 3


@dataclass(frozen=True, eq=False)
class Cell:
    """The units of one regression, and the labels of its k estimates.

    Without a `basis` (m, k) it is a weighted mean. `readout` (k, k) turns the coefficients into
    the estimates, so that the basis can be a well-conditioned one.
    """

    labels: list[Any]
    rows: Ints
    kernel: Floats | None = None
    basis: Floats | None = None
    readout: Floats | None = None


def regress(scores: Scores, cells: list[Cell], kind: str) -> Linear:
    """Estimates by cell, then basis column, then outcome. Warnings call a cell `kind`."""
    regression = _Regression(scores)
    parts = [regression.fit(cell) for cell in cells]
    _warn_of_thin_cells(regression, cells, parts, kind)
    return Linear(
        np.concatenate([part.value for part in parts]),
        sparse.hstack([part.root for part in parts], format="csc"),
        sparse.hstack([part.influence for part in parts], format="csc"),
        np.concatenate([part.df for part in parts]),
        np.concatenate([part.resolution for part in parts]),
    )


class _Regression:
    def __init__(self, scores: Scores) -> None:
        self.scores = scores
        self.weight = scores.sampling.weights
        self.clustered = scores.sampling.cluster is not None
        self.groups = scores.sampling.groups
        self.add_up = scores.sampling.adding_up()

    def count_groups(self, rows: Ints) -> int:
        """Independent groups that carry weight among `rows`."""
        return len(pd.unique(self.groups[rows[self.weight[rows] > 0]]))

    def fit(self, cell: Cell) -> Linear:
        scores, rows = self.scores, cell.rows
        weight = self.weight[rows] * (1.0 if cell.kernel is None else cell.kernel)
        basis = np.ones((len(rows), 1)) if cell.basis is None else cell.basis
        k, n_splits = basis.shape[1], len(scores.values)
        readout = np.eye(k) if cell.readout is None else cell.readout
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
            df[np.repeat(hidden > _MAX_HIDDEN_SHARE, len(scores.constant))] = 0
        resolution = np.outer(np.abs(loading).sum(axis=0), scores.resolution).ravel()
        return Linear(
            value, root / np.sqrt(n_splits), influence, np.where(constant, np.inf, df), resolution
        )

    def _fit_split(
        self, split: int, rows: Ints, weight: Floats, basis: Floats, readout: Floats
    ) -> tuple[Floats, sparse.csc_array, Floats]:
        """Estimates (k J,), their influence (n, k J) and each row's loading (m, k)."""
        values, mass = self.scores.values[split, rows], self.scores.mass[split, rows]
        weighted = basis * weight[:, None]
        loading = weighted @ np.linalg.pinv((weighted * mass[:, None]).T @ basis)
        coefficients = loading.T @ values
        residual = values - mass[:, None] * (basis @ coefficients)
        estimate, loading = readout @ coefficients, loading @ readout.T
        (k, J), n = estimate.shape, len(self.groups)
        own = (loading.T[:, None, :] * residual.T[None, :, :]).reshape(k * J, len(rows))
        influence = _columns(own, rows, np.arange(k * J), (n, k * J))
        for j, benchmark in self.scores.benchmarks.items():
            derivative = loading.T @ benchmark.gradient[split, rows]
            columns = j + J * np.arange(k)
            influence += _columns(
                derivative @ benchmark.influence.T, np.arange(n), columns, (n, k * J)
            )
        return estimate.ravel(), influence, loading

    def _small_sample_factor(self, rows: Ints, k: int) -> float:
        """The CR1 factor of Stata and statsmodels. Independent units get none, as in the paper."""
        if not self.clustered:
            return 1.0
        G, m = self.count_groups(rows), int(np.count_nonzero(self.weight[rows]))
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
        if min(self.count_groups(rows[arm]) for arm in arms) < 2 or len(rows) <= k:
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


def _columns(values: Floats, rows: Ints, columns: Ints, shape: tuple[int, int]) -> sparse.csc_array:
    """A sparse matrix that holds values[c] in the given rows of column columns[c]."""
    counts = np.zeros(shape[1] + 1, dtype=np.int64)
    counts[columns + 1] = len(rows)
    return sparse.csc_array((values.ravel(), np.tile(rows, len(columns)), counts.cumsum()), shape)


def _warn_of_thin_cells(
    regression: _Regression, cells: list[Cell], parts: list[Linear], kind: str
) -> None:
    groups = "clusters" if regression.clustered else "units"
    unbounded = [
        label
        for cell, part in zip(cells, parts, strict=True)
        for label, df in zip(cell.labels, np.split(part.df, len(cell.labels)), strict=True)
        if not df.all()
    ]
    if unbounded:
        warn(
            f"An arm has fewer than two {groups} in {kind} {some(unbounded)}, or one of them "
            "decides the estimate. The error there is unknown, so standard errors are infinite and "
            f"p-values 1. Pool more {groups}."
        )
    if not regression.clustered:
        return
    A = regression.scores.sampling.A
    total, control, treated = (
        regression.count_groups(np.flatnonzero(among)) for among in (A >= 0, A == 0, A == 1)
    )
    if total < FEW_CLUSTERS or min(control, treated) < FEW_CLUSTERS / 3:
        warn(
            f"Few clusters: {total} in all, {treated} with treated units and {control} with "
            "controls. Intervals use t critical values but may still be too narrow. If treatment "
            "was randomised, confirm with permutation_test."
        )
