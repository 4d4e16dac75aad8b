"""Scores: a number for each unit and outcome, whose average estimates the effect on it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from wcf_core.arrays import Bools, Floats
from wcf_core.inference.outcomes import RELATIVE_RESOLUTION
from wcf_core.inference.sampling import Sampling
from wcf_core.inference.targets import TARGETS


class LearnedBenchmark(NamedTuple):
    """How an effect depends on a benchmark that was estimated from the same units."""

    gradient: Floats  # (R, n, K) scores of the effect's derivative in the benchmark
    influence: Floats  # (n, K) each unit's share of the benchmark's error


@dataclass(frozen=True, eq=False)
class Scores:
    """An effect is the weighted sum of `values` over the weighted sum of `mass`.

    There are n units, J outcomes and R repeated splits of the sample.
    """

    sampling: Sampling
    column: str  # what the outcomes are: "functional" or "quantile"
    names: list[Any]
    values: Floats  # (R, n, J)
    mass: Floats  # (R, n)
    residual_weight: Floats  # (n,) how much a unit's own outcome counts
    resolution: Floats  # (J,) sizes below this are rounding error
    constant: Bools  # (J,) outcomes that do not vary, and so have no effect
    benchmarks: dict[int, LearnedBenchmark]  # by outcome
    population: str  # whose average, in words
    notes: list[str]

    @classmethod
    def of(cls, table: pd.DataFrame, sampling: Sampling, column: str = "functional") -> Scores:
        """Any estimator's scores, with a row a unit and a column an outcome."""
        values, ones = table.to_numpy(dtype=np.float64), np.ones(len(table))
        return cls(
            sampling,
            column,
            list(table),
            values[None],
            ones[None],
            ones,
            RELATIVE_RESOLUTION * np.abs(values).max(axis=0),
            ~values.any(axis=0),
            {},
            TARGETS["all"],
            [sampling.note()],
        )
