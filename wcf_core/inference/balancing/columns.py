"""The covariates as the calibration sees them: standardised columns, and categories as codes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wcf_core.arrays import Bools, Floats, Ints
from wcf_core.covariates import Covariate
from wcf_core.inference.sampling import Sampling


@dataclass(frozen=True, eq=False)
class Factor:
    """A covariate with a few levels, or the blocks."""

    name: str
    codes: Ints

    def one_armed(self, sampling: Sampling) -> Bools:
        """The units whose level has weight in at most one arm."""
        arms = [np.bincount(self.codes, sampling.weights * (arm == sampling.A)) for arm in (0, 1)]
        return (np.minimum(*arms) == 0)[self.codes]

    def nested_in(self, groups: Ints) -> bool:
        """Whether each level lies within one group."""
        group_of = np.empty(self.codes.max() + 1, dtype=np.int64)
        group_of[self.codes] = groups
        return bool((group_of[self.codes] == groups).all())


@dataclass(frozen=True, eq=False)
class Columns:
    """The encoded covariates that vary. `spans` has each one's columns of X, by name."""

    X: Floats
    spans: dict[str, Ints]
    categories: list[Factor]  # of three levels or more
    pairs: list[Factor]  # covariates with two values

    @classmethod
    def of(cls, X: Floats, covariates: Sequence[Covariate], weight: Floats) -> Columns:
        spans, categories, pairs, start = {}, [], [], 0
        counted = weight > 0
        for covariate in covariates:
            span, start = np.arange(start, start + covariate.width), start + covariate.width
            block = X[:, span]
            low, high = block[counted].min(axis=0), block[counted].max(axis=0)
            varies = high - low > 1e-12 * np.abs(high)
            if not varies.any():
                continue
            spans[covariate.name] = span[varies]
            first = block[:, varies.argmax()]
            if covariate.levels is not None and varies.sum() > 2:
                categories.append(Factor(covariate.name, block.argmax(axis=1)))
            elif len(values := np.unique(first[counted])) == 2:
                pairs.append(Factor(covariate.name, (first == values[1]).astype(np.int64)))
            if covariate.levels is not None and varies.sum() == 2:
                spans[covariate.name] = span[varies][:1]
        return cls(X, spans, categories, pairs)

    def standardised(self, name: str, weight: Floats) -> Floats:
        """Centred, with variance one: a number's own, or summed over a category's levels."""
        block = self.X[:, self.spans[name]]
        block = block - weight @ block / weight.sum()
        variance = weight @ block**2 / weight.sum()
        is_category = any(factor.name == name for factor in self.categories)
        return block / np.sqrt(variance.sum() if is_category else variance)
