"""Each unit's quantiles and built-in measures, from all its records or from subsamples."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from wcf_core.arrays import Floats, Ints
from wcf_core.grid import Grid
from wcf_core.limits import check_limit
from wcf_core.measures import BUILT_IN, Measure
from wcf_core.quantiles import grouped_quantiles
from wcf_core.records.columns import MAX_RECORDS
from wcf_core.records.recorded import Recorded
from wcf_core.records.sizes import subsamples
from wcf_core.runs import Runs


class Rows(NamedTuple):
    """A row stands for `counts` records, each of that weight."""

    y: Floats
    codes: Ints
    weight: Floats | None = None
    counts: Floats | None = None

    @property
    def mass(self) -> Floats | None:
        """Each row's total weight, unless all are alike."""
        if self.weight is None or self.counts is None:
            return self.counts if self.weight is None else self.weight
        return self.weight * self.counts

    def quantiles(self, levels: Floats, rule: str) -> Floats:
        return grouped_quantiles(self.y, self.codes, levels, self.weight, rule, self.counts)

    def matched(self, size: int, n_draws: int, rng: np.random.Generator) -> list["Rows"]:
        """Subsamples of `size` records from every unit."""
        w = np.ones(len(self.y)) if self.weight is None else self.weight
        order = np.lexsort((w, self.y, self.codes))  # whatever the order of the file
        if self.counts is not None:
            remedy = "Do without size matching: units so large do not need it."
            check_limit(int(self.counts.sum()), MAX_RECORDS, "records to draw from", remedy)
            order = order.repeat(self.counts[order].astype(np.int64))
        picks = (order[rows] for rows in subsamples(self.codes[order], size, n_draws, rng))
        return [Rows(self.y[p], self.codes[p], w[p]) for p in picks]


def summarised(
    rows: Rows, matched: list[Rows], grid: Grid, rule: str, ids: pd.Index
) -> tuple[Floats, Recorded]:
    """The quantiles (D, n, K) of each matched subsample, or else of all the records."""
    runs = Runs.of(*rows)
    recorded = Recorded.of(runs, [Runs.of(*each) for each in matched])
    recorded.measure([Measure.named(name) for name in BUILT_IN], ids)
    if rule == "hazen":
        versions = recorded.subsamples or [runs]
        return np.stack([each.quantiles(grid.levels) for each in versions]), recorded
    samples = matched or [rows]
    tails = np.mean([each.quantiles(np.array([0.1, 0.9]), rule) for each in samples], axis=0)
    recorded.observed.update(p10=tails[:, 0].copy(), p90=tails[:, 1].copy())
    return np.stack([each.quantiles(grid.levels, rule) for each in samples]), recorded
