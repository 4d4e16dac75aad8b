"""Scores: a number for each unit and outcome, whose average estimates the effect on it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from wcf_core.arrays import Bools, Floats
from wcf_core.inference.balancing.balancer import Balancer
from wcf_core.inference.cells import in_columns
from wcf_core.inference.outcomes import RELATIVE_RESOLUTION
from wcf_core.inference.presentation import Presentation
from wcf_core.inference.sampling import Sampling
from wcf_core.inference.targets import TARGETS


class Residuals(NamedTuple):
    """Held-out residuals (n, C), and the regression that balances them."""

    values: Floats
    balancer: Balancer


@dataclass(frozen=True, eq=False)
class Scores:
    """An effect is the weighted sum of `values` over the weighted sum of `mass`.

    There are n units and R repeated splits of the sample. Of the C columns, the first J are the
    outcomes. Each learned benchmark then has K, for its effect's derivative in the benchmark.
    With `residuals`, the values are predictions alone, and each estimate adds its own correction.
    """

    sampling: Sampling
    values: Floats  # (R, n, C)
    mass: Floats  # (R, n)
    residual_weight: Floats  # (n,) how much a unit's own outcome counts
    untreated: Floats | None = None  # (R, n, C) the same scores for the level without treatment
    residuals: Residuals | None = None
    parts: tuple[Floats, Floats] | None = None  # without those: predicted effects, own residuals
    column: str = "functional"  # what the outcomes are, or "quantile"
    names: list[Any] = field(default_factory=list)
    resolution: Floats = field(default_factory=lambda: np.empty(0))  # (J,) rounding error
    constant: Bools = field(default_factory=lambda: np.empty(0, bool))  # (J,) so with no effect
    # By outcome: each unit's share (n, K) of the error in its benchmark.
    benchmarks: dict[int, Floats] = field(default_factory=dict)
    comparable: bool = True  # whether the arms overlap at all
    population: str = TARGETS["all"]
    notes: list[str] = field(default_factory=list)
    presentation: Presentation = field(default_factory=Presentation)

    @classmethod
    def of(cls, table: pd.DataFrame, sampling: Sampling, column: str = "functional") -> Scores:
        """Any estimator's scores, with a row a unit and a column an outcome."""
        values, ones = table.to_numpy(dtype=np.float64), np.ones(len(table))
        return cls(
            sampling,
            values[None],
            ones[None],
            ones,
            column=column,
            names=list(table),
            resolution=RELATIVE_RESOLUTION * np.abs(values).max(axis=0),
            constant=~values.any(axis=0),
            notes=[sampling.note()],
        )

    def benchmark_influence(self, estimates: Floats) -> sparse.csc_array:
        """Each unit's pull (n, k J) through the benchmarks, given estimates (k, C)."""
        n, k, J = len(self.sampling), len(estimates), len(self.names)
        total = sparse.csc_array((n, k * J))
        for position, (j, influence) in enumerate(self.benchmarks.items()):
            if not self.constant[j]:
                K = influence.shape[1]
                pull = estimates[:, J + position * K :][:, :K] @ influence.T
                total += in_columns(pull, np.arange(n), j + J * np.arange(k), total.shape)
        return total
