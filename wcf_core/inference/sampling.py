"""All that an error needs to know about the units: who they are, and how they were drawn."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from wcf_core.arrays import Floats, Ints
from wcf_core.inference.labels import encode, unit_weights
from wcf_core.units import Units


@dataclass(frozen=True, eq=False)
class Sampling:
    """n units. Any estimator can describe its own: they need not be `Units`."""

    ids: pd.Index
    A: Ints  # 1 for a treated unit
    cluster: np.ndarray | None = None  # labels
    weight: Floats | None = None

    @classmethod
    def of(cls, units: Units) -> Sampling:
        weight = None if units.sample_weight is None else unit_weights(units)
        return cls(units.ids, units.A, units.cluster, weight)

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def weights(self) -> Floats:
        return np.ones(len(self)) if self.weight is None else self.weight

    @cached_property
    def groups(self) -> Ints:
        """Codes of the groups that are sampled independently: clusters, or else the units."""
        return np.arange(len(self)) if self.cluster is None else encode(self.cluster)[0]

    @cached_property
    def n_groups(self) -> int:
        return int(self.groups.max()) + 1

    def count_groups(self, rows: Ints) -> int:
        """Independent groups that carry weight among `rows`."""
        counted = rows if self.weight is None else rows[self.weight[rows] > 0]
        return len(pd.unique(self.groups[counted]))

    def groups_by_arm(self, rows: Ints) -> list[int]:
        return [self.count_groups(rows[self.A[rows] == arm]) for arm in (0, 1)]

    @cached_property
    def adding_up(self) -> sparse.csc_array:
        """The (G, n) matrix that sums the units of each group."""
        return sparse.csc_array((np.ones(len(self)), (self.groups, np.arange(len(self)))))

    def note(self, treated_level: object = 1) -> str:
        sample = f"{len(self):,} units, {self.A.sum():,} treated (level {treated_level!r})"
        if self.weight is not None:
            sample += ", with sample weights"
        if self.cluster is None:
            return f"{sample}. Standard errors treat units as independent."
        return f"{sample}. Standard errors are robust to {self.n_groups:,} clusters."
