"""What units keep of the records that they were built from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from wcf_core.arrays import Floats, Ints
from wcf_core.measures import Measure, measured
from wcf_core.runs import Runs

FEW_VALUES = 12  # as on a scale from 0 to 10. With more, percentiles say more than shares do.


@dataclass(frozen=True, eq=False)
class Recorded:
    """A saved model has all but the `runs` and the `subsamples`, which hold people's values."""

    runs: Runs | None
    subsamples: list[Runs]  # of one size, under size matching
    observed: dict[str, Floats]  # each measure computed so far, by name
    smallest_positive: float
    few_values: Floats | None  # all the outcome's values, if they are few

    @classmethod
    def of(cls, runs: Runs, subsamples: list[Runs]) -> Recorded:
        values = runs.values
        few = np.diff(runs.starts).max() <= FEW_VALUES and len(np.unique(values)) <= FEW_VALUES
        smallest = float(values.min(where=values > 0, initial=values.max()))
        return cls(runs, subsamples, {}, smallest, np.unique(values) if few else None)

    def has(self, measure: Measure) -> bool:
        return self.runs is not None or measure.name in self.observed

    def measure(self, measures: Sequence[Measure], ids: pd.Index) -> list[Floats]:
        """Each one's values (n,), averaged over the subsamples if there are any."""
        if new := [measure for measure in measures if measure.name not in self.observed]:
            assert self.runs is not None
            for runs in (self.runs, *self.subsamples):
                for measure in new:
                    measure.check_defined(runs, ids)
            table = np.mean(
                [measured(runs, new) for runs in self.subsamples or [self.runs]], axis=0
            )
            self.observed.update({m.name: table[:, j].copy() for j, m in enumerate(new)})
        return [self.observed[measure.name] for measure in measures]

    def take(self, units: Ints) -> Recorded:
        return replace(
            self,
            runs=None if self.runs is None else self.runs.take(units),
            subsamples=[runs.take(units) for runs in self.subsamples],
            observed={name: values[units] for name, values in self.observed.items()},
        )

    def without_people(self) -> Recorded:
        return replace(self, runs=None, subsamples=[])
