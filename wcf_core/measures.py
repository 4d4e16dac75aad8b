"""Summaries of a unit that go by name, such as `gini`, `top10` or `below:2.15`."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from wcf_core.arrays import Floats
from wcf_core.errors import InputError, some, unknown_name
from wcf_core.functionals import Functional, quantile_at
from wcf_core.grid import Grid
from wcf_core.kernels import measures as kinds
from wcf_core.runs import Runs

BUILT_IN = ("mean", "sd", "skewness", "upper_mean", "p10", "p90")
_PLAIN = {
    "mean": kinds.MEAN,
    "sd": kinds.SD,
    "skewness": kinds.SKEWNESS,
    "upper_mean": kinds.UPPER_MEAN,
    "gini": kinds.GINI,
    "theil": kinds.THEIL,
    "mean_log": kinds.MEAN_LOG,
}
_PERCENT, _AMOUNT = r"(\d+(?:\.\d+)?)", r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)"
_PATTERNS = {
    kinds.PERCENTILE: f"p{_PERCENT}",
    kinds.RATIO: f"p{_PERCENT}/p{_PERCENT}",
    kinds.TOP: f"top{_PERCENT}",
    kinds.BOTTOM: f"bottom{_PERCENT}",
    kinds.BELOW: f"below:{_AMOUNT}",
    kinds.GAP: f"gap:{_AMOUNT}",
    kinds.SHARE: f"share:{_AMOUNT}",
}
_EXAMPLES = ("top10", "bottom40", "p50", "p90/p10", "below:2.15", "gap:2.15", "share:1")
_AT_LEVELS = (kinds.PERCENTILE, kinds.RATIO, kinds.TOP, kinds.BOTTOM)
_OF_THE_TOTAL = (kinds.GINI, kinds.THEIL, kinds.TOP, kinds.BOTTOM)
_PLAIN_AVERAGES = (kinds.MEAN, kinds.BELOW, kinds.GAP, kinds.MEAN_LOG, kinds.SHARE)


class Measure(NamedTuple):
    """`a` and `b` are levels in (0, 1), or amounts of the outcome."""

    name: str
    kind: int
    a: float = 0.0
    b: float = 0.0

    @classmethod
    def named(cls, name: str) -> Measure:
        if name in _PLAIN:
            return cls(name, _PLAIN[name])
        for kind, pattern in _PATTERNS.items():
            if match := re.fullmatch(pattern, name):
                return cls._with_numbers(name, kind, [float(text) for text in match.groups()])
        raise unknown_name(name, [*_PLAIN, *_EXAMPLES], "functional")

    @classmethod
    def _with_numbers(cls, name: str, kind: int, numbers: list[float]) -> Measure:
        if kind in _AT_LEVELS:
            if not all(0 < number < 100 for number in numbers):
                raise InputError(
                    f"The functional {name!r} needs a percentage strictly between 0 and 100, as "
                    f"in {some(_EXAMPLES[:4])}."
                )
            numbers = [number / 100 for number in numbers]
        elif not np.isfinite(numbers[0]) or (kind == kinds.GAP and numbers[0] <= 0):
            raise InputError(
                f"The functional {name!r} needs a finite line, and for a gap one above zero, as "
                "in 'gap:2.15'."
            )
        return cls(name, kind, numbers[0], numbers[-1])

    @property
    def depends_on_size(self) -> bool:
        """Whether a unit of few records shows less of it, on average, than one of many."""
        return self.kind not in _PLAIN_AVERAGES

    @property
    def needs_positive(self) -> bool:
        return self.kind in (*_OF_THE_TOTAL, kinds.RATIO, kinds.MEAN_LOG)

    def check_within(self, grid: Grid) -> None:
        """Quantiles say nothing of what lies beyond their outer levels."""
        cuts = [1 - self.a] if self.kind == kinds.TOP else [self.a, self.b]
        low, high = grid.levels[[0, -1]]
        if self.kind in _AT_LEVELS and not all(low - 1e-9 <= u <= high + 1e-9 for u in cuts):
            raise InputError(
                f"The functional {self.name!r} lies beyond the quantile levels, which run from "
                f"{low:.3g} to {high:.3g}, and these units have no records. Start from the "
                "records, with Units.from_long or --outcome, or give quantiles further out."
            )

    def check_defined(self, runs: Runs, ids: pd.Index) -> None:
        lowest, highest = runs.values[runs.starts[:-1]], runs.values[runs.starts[1:] - 1]
        faults = {}
        if self.kind in _OF_THE_TOTAL:
            faults = {"a negative value": lowest < 0, "a mean of zero": highest <= 0}
        elif self.kind == kinds.MEAN_LOG:
            faults = {"a value of zero or less": lowest <= 0}
        elif self.kind == kinds.RATIO:
            faults = {"a denominator of zero or less": runs.quantiles(np.r_[self.b])[:, 0] <= 0}
        for fault, units in faults.items():
            if units.any():
                raise InputError(
                    f"The functional {self.name!r} is not defined, because {units.sum():,} "
                    f"units have {fault} ({some(ids[units].tolist(), 8)}). Leave out "
                    "those records or units, or use a measure that allows them, such as 'sd' or "
                    "'below:Z'. No constant is added, since the result would depend on it."
                )

    def of_quantiles(self, grid: Grid, floor: float = -np.inf) -> Functional:
        """The same of quantile vectors. Where they must be positive, they are raised to `floor`."""
        first, second = quantile_at(self.a, grid), quantile_at(self.b, grid)

        def evaluate(Q: Floats) -> Floats:
            Q = np.maximum(Q, floor) if self.needs_positive else Q
            if self.kind in (kinds.PERCENTILE, kinds.RATIO):
                return first(Q) if self.kind == kinds.PERCENTILE else first(Q) / second(Q)
            return measured(Runs.of_quantiles(Q, grid.weights), [self])[:, 0]

        return evaluate

    def widened(self, values: Floats | None) -> Measure:
        """For a law's atoms, which fall between an outcome's few `values`: the nearest counts."""
        if values is None or self.kind not in (kinds.SHARE, kinds.BELOW):
            return self
        edges = np.r_[-np.inf, (values[1:] + values[:-1]) / 2, np.inf]
        low, high = edges[(values < self.a).sum()], edges[(values <= self.a).sum()]
        return self._replace(a=low, b=high if high > low else -np.inf)


def measured(runs: Runs, measures: Sequence[Measure]) -> Floats:
    """(n, J)."""
    _, kind, a, b = zip(*measures, strict=True)
    parameters = (np.array(kind, np.int64), np.array(a, np.float64), np.array(b, np.float64))
    return kinds.measure_units(*runs.arrays(), *parameters)


def number_in_name(value: float) -> str:
    """Its shortest exact spelling."""
    return repr(float(value) + 0.0).removesuffix(".0")
