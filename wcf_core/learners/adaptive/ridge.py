"""Weighted regression on grouped terms, with each group shrunk as its evidence warrants."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import sparse

from wcf_core.arrays import Floats, Ints
from wcf_core.kernels.evidence import fit_group_ridge
from wcf_core.learners.adaptive.terms import Terms

_BLOCK = 4096  # rows centred at a time, so that the design is never copied whole


class Ridge:
    """One design and one set of weights, ready for any number of responses.

    A model is `coef` (c, p + 1), whose last column is the intercept.
    """

    def __init__(self, terms: Terms, design: Floats, weight: Floats, cluster: Ints | None) -> None:
        self.terms, self.design, self.weight, self.cluster = terms, design, weight, cluster
        self.mass = float(weight.sum())
        self.mean = weight @ design / self.mass
        self.gram = np.zeros((design.shape[1],) * 2)
        for start in range(0, len(design), _BLOCK):
            block = design[start : start + _BLOCK] - self.mean
            block *= np.sqrt(weight[start : start + _BLOCK, None])
            self.gram += block.T @ block
        self.gram.flat[:: len(self.gram) + 1] += 1e-8 * self.mass  # a column may not vary

    def fit(
        self, Y: Floats, coef: Floats, known_noise: bool = False, leading: bool = False
    ) -> tuple[Floats, Floats]:
        """The model of responses Y (c, n), refined from `coef`, and its degrees of freedom (c,)."""
        level = Y @ self.weight / self.mass
        weighted = (Y - level[:, None]) * self.weight
        squares = np.einsum("cn,cn->c", weighted, Y - level[:, None])
        slopes = coef[:, :-1].copy()
        terms = self.terms
        degrees = fit_group_ridge(
            self.gram,
            weighted @ self.design,
            squares,
            self.mass,
            known_noise,
            self._inflation(Y, coef),
            terms.bounds,
            terms.kind,
            terms.leading_prior if leading else terms.prior,
            slopes,
        )
        return np.column_stack([slopes, level - slopes @ self.mean]), degrees + 1

    def _inflation(self, Y: Floats, coef: Floats) -> Floats:
        """Moulton's factor for each column: clustered residuals are weaker evidence."""
        if self.cluster is None:
            return np.ones(len(self.gram))
        residual = Y[0] - predict(coef[:1], self.design)[0]
        residual -= residual @ self.weight / self.mass
        sizes, squares = np.bincount(self.cluster), residual**2 @ self.weight
        pairs = sizes @ (sizes - 1)
        if pairs == 0 or squares < 1e-12:
            return np.ones(len(self.gram))
        totals = np.bincount(self.cluster, np.sqrt(self.weight) * residual)
        correlation = (totals @ totals / squares - 1) * self.weight.size / pairs
        return 1 + min(max(correlation, 0), 1) * self._alike

    @cached_property
    def _alike(self) -> Floats:
        """For each column, how many other units of a cluster repeat a unit's value, in effect."""
        root, n = np.sqrt(self.weight), self.weight.size
        member = sparse.csc_array((root, self.cluster, np.arange(n + 1)))
        totals = member @ self.design - np.outer(member @ np.ones(n), self.mean)
        return np.maximum(np.sum(totals**2, axis=0) / np.diag(self.gram) - 1, 0)


def predict(coef: Floats, design: Floats) -> Floats:
    """(c, n)."""
    return coef[:, :-1] @ design.T + coef[:, -1:]


def evidence_weights(weight: Floats | None, n: int) -> Floats:
    """Sample weights rescaled to sum to Kish's effective sample size."""
    if weight is None:
        return np.ones(n)
    relative = weight / weight.max()
    return relative * (relative.sum() / (relative @ relative))


def design_effect(residual: Floats, cluster: Ints) -> float:
    """How many clustered units are worth one independent one, given weighted residuals (n,)."""
    squares = residual @ residual
    return (
        max(float(np.sum(np.bincount(cluster, residual) ** 2) / squares), 1.0) if squares else 1.0
    )
