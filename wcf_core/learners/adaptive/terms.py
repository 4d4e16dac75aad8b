"""The candidate terms of a smooth model. Every column is a product of two features."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from wcf_core.arrays import Floats, Ints
from wcf_core.kernels.evidence import SIZES
from wcf_core.learners.adaptive.features import Features

ARM, LINEAR, CURVED, LEVELS, PAIR, ARM_LINEAR, ARM_CURVED, ARM_LEVELS = KINDS = range(8)
# How often a term of each kind is expected to be absent, before the data say otherwise.
# The order is what matters: lines before curves, and main effects before their interactions.
_ABSENT = np.array([0.3, 0.2, 0.6, 0.3, 0.8, 0.7, 0.85, 0.8])
# That expectation counts as four groups' evidence: it decides where a kind has two or three groups,
# and yields where it has dozens.
_PRIOR_GROUPS = 4.0
_SHARED_WORTH = 5.0  # enough to outvote the lines' own evidence; more changes nothing
_CONSTANT, _ARM, _FIRST = 0, 1, 2  # rows of the features


@dataclass(frozen=True, eq=False)
class Terms:
    """Group g is the `size[g]` features from `first[g]` on, each times feature `factor[g]`."""

    features: Features
    first: Ints
    size: Ints
    factor: Ints
    kind: Ints
    screened_out: Floats  # how many groups of each kind were dropped
    shared_size: int = 0  # of the lines, if they have one in common

    @classmethod
    def candidates(cls, X: Floats, A: Ints, source: Ints | None) -> Terms:
        """Lines, curves and category effects, each also by arm, and products of two lines."""
        features = Features.learn(X, A)
        varies = features.high > features.low
        source = np.arange(X.shape[1]) if source is None else source
        _, starts, widths = np.unique(source, return_index=True, return_counts=True)
        many = widths > 2  # one or two columns are a number or a yes/no, perhaps with its gaps
        lines = _FIRST + np.flatnonzero(varies & ~np.repeat(many, widths))
        bounds = features.curve_bounds
        curved = np.flatnonzero(np.diff(bounds))
        main = [
            (lines, 1, LINEAR, ARM_LINEAR),
            (_FIRST + starts[many], widths[many], LEVELS, ARM_LEVELS),
            (bounds[curved], np.diff(bounds)[curved], CURVED, ARM_CURVED),
        ]
        left, right = np.triu_indices(lines.size, 1)
        groups: list[tuple[Any, ...]] = [
            (first, size, _CONSTANT, kind) for first, size, kind, _ in main
        ]
        groups.append((lines[left], 1, lines[right], PAIR))
        if A.min() < A.max():
            groups.append((np.array([_ARM]), 1, _CONSTANT, ARM))
            groups += [(first, size, _ARM, kind) for first, size, _, kind in main]
        first, size, factor, kind = np.hstack([np.broadcast_arrays(*group) for group in groups])
        return cls(features, first, size, factor, kind, np.zeros(len(KINDS)))

    @cached_property
    def bounds(self) -> Ints:
        return np.r_[0, np.cumsum(self.size)]

    @cached_property
    def prior(self) -> Floats:
        """Counts (kinds, SIZES) of groups by size. Those screened out count as absent."""
        present = 0.8 ** np.abs(np.arange(SIZES - 1) - 2)
        counts = _PRIOR_GROUPS * np.c_[_ABSENT, np.outer(1 - _ABSENT, present / present.sum())]
        counts[:, 0] += self.screened_out
        return counts

    @cached_property
    def leading_prior(self) -> Floats:
        """The same for the response that chose the terms, whose lines may share a size."""
        counts = self.prior.copy()
        if self.shared_size:
            counts[LINEAR, self.shared_size] += _SHARED_WORTH * (self.kind == LINEAR).sum()
        return counts

    def columns(self) -> tuple[Ints, Ints]:
        """The two features behind each column."""
        bounds = self.bounds
        within = np.arange(bounds[-1]) - np.repeat(bounds[:-1], self.size)
        return np.repeat(self.first, self.size) + within, np.repeat(self.factor, self.size)

    def design(self, X: Floats, A: Ints | float) -> Floats:
        """(n, columns)."""
        left, right = self.columns()
        out = np.empty((len(X), left.size))
        for start in range(0, len(X), 1024):
            rows = slice(start, start + 1024)
            table = self.features(X[rows], A[rows] if isinstance(A, np.ndarray) else A)
            out[rows] = (table[left] * table[right]).T
        return out

    def keep(self, chosen: np.ndarray) -> Terms:
        """The groups that a mask picks."""
        dropped = self.screened_out + np.bincount(self.kind[~chosen], minlength=len(KINDS))
        parts = {name: getattr(self, name)[chosen] for name in ("first", "size", "factor", "kind")}
        return replace(self, screened_out=dropped, **parts)
