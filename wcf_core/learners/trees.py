"""A boosted sequence of trees that both arms share, held as flat arrays."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wcf_core.arrays import Floats, Ints
from wcf_core.errors import InputError
from wcf_core.kernels.lanes import LANES
from wcf_core.kernels.stepping import replay

UNCONSTRAINED = np.empty(0)


class Tree(NamedTuple):
    feature: Ints  # a node; -1 at a leaf
    threshold: Floats
    left: Ints  # the right child follows it
    moves: Floats  # (leaves, 2, M, W), in node order, with the step length applied


@dataclass(frozen=True, eq=False)
class Ensemble:
    roots: Ints
    feature: Ints
    threshold: Floats
    child: Ints
    moves: Floats

    @classmethod
    def of(cls, trees: Sequence[Tree], cloud_shape: tuple[int, ...]) -> Ensemble:
        none = np.empty(0, dtype=np.int64)
        sizes = np.array([tree.feature.size for tree in trees], dtype=np.int64)
        roots = np.cumsum(sizes) - sizes
        feature = np.concatenate([none, *(tree.feature for tree in trees)])
        left = np.concatenate([none, *(tree.left for tree in trees)]) + np.repeat(roots, sizes)
        return cls(
            roots,
            feature,
            np.concatenate([np.empty(0), *(tree.threshold for tree in trees)]),
            np.where(feature < 0, np.cumsum(feature < 0) - 1, left),
            np.concatenate([np.empty((0, 2, *cloud_shape)), *(tree.moves for tree in trees)]),
        )

    def __len__(self) -> int:
        return self.roots.size

    def move(self, clouds: Floats, X: Floats, arm: int, weights: Floats = UNCONSTRAINED) -> None:
        """Carry the clouds through every round in place, projecting if weights are given."""
        if not len(self):
            return
        self._check(clouds, X, weights)
        structure = (self.roots, self.feature, self.threshold, self.child, self.moves)
        replay(clouds, np.ascontiguousarray(X, dtype=np.float64), int(arm), *structure, weights)

    def _check(self, clouds: Floats, X: Floats, weights: Floats) -> None:
        """The kernel checks no bound, and these arrays may have come from a file."""
        nodes, splits = self.feature.size, self.feature >= 0
        least = np.where(splits, np.arange(nodes) + 1, 0)
        most = np.where(splits, nodes - 2, len(self.moves) - 1)
        if not (
            self.feature.shape == self.threshold.shape == self.child.shape == (nodes,)
            and ((least <= self.child) & (self.child <= most) & (self.feature < X.shape[1])).all()
            and ((self.roots >= 0) & (self.roots < nodes)).all()
            and self.moves.shape[1:] == (2, *clouds.shape[1:])
            and len(clouds) == len(X)
            and clouds.shape[2] % LANES == 0
            and weights.size <= clouds.shape[2]
        ):
            raise InputError("The model's trees do not fit together or do not match X. Refit it.")
