"""Covariates cut at their quantiles, for the histogram trees."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from wcf_core.arrays import Floats, Ints
from wcf_core.learners.trees import Tree

_BINS = 128  # cuts under 1% of the units apart, and a code still fits one byte
# Below this many units the search over cuts costs more than the pass over units does, and a model
# that is only averaged over makes do with half as many.
_SMALL_SAMPLE = 4000
_PLACE = 0.4993  # just off the middle of a gap, where a new whole number could sit exactly


@dataclass(frozen=True, eq=False)
class Bins:
    edges: Floats  # (d, at most _BINS), filled up with infinity
    counts: Ints  # (d,)
    codes: np.ndarray  # (d, n) uint8

    @classmethod
    def learn(cls, X: Floats, coarse: bool = False) -> Bins:
        most = _BINS // 2 if coarse and len(X) < _SMALL_SAMPLE else _BINS
        edges, codes = np.full((X.shape[1], most), np.inf), np.empty(X.shape[::-1], np.uint8)
        for j, x in enumerate(X.T):
            values, counts = np.unique(x, return_counts=True)
            after = np.arange(values.size - 1)
            if values.size > most:
                ranks = np.arange(1, most) * len(X) // most
                after = np.unique(np.minimum(np.searchsorted(np.cumsum(counts), ranks), after[-1]))
            edges[j, : after.size] = values[after] + _PLACE * np.diff(values)[after]
            codes[j] = np.searchsorted(edges[j], x)
        return cls(edges, np.isfinite(edges).sum(axis=1) + 1, codes)

    def tree(self, feature: Ints, cut: Ints, moves: Floats) -> Tree:
        """A tree on the covariates themselves, from a complete one on their bins."""
        split = (feature >= 0).tolist()
        nodes = np.array([0, *(j for j in range(1, len(split)) if split[(j - 1) // 2])])
        on = feature[nodes]
        threshold = np.where(on >= 0, self.edges[on, cut[nodes]], 0.0)
        return Tree(on, threshold, nodes.searchsorted(2 * nodes + 1), moves[nodes[on < 0]])
