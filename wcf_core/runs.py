"""Each unit's records in order, with equal values merged."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from wcf_core.arrays import Floats, Ints
from wcf_core.errors import InputError
from wcf_core.kernels.measures import hazen_quantiles

_LARGE_UNIT = 50  # records. From here on, sorting unit by unit in the cache beats one large sort.


@dataclass(frozen=True, eq=False)
class Runs:
    """Unit i has the entries starts[i]:starts[i + 1], which rise.

    An entry stands for `count` records of one value, whose weights sum to `mass`. So neither the
    order of a file's rows nor its being a table of counts leaves any trace.
    """

    values: Floats
    mass: Floats
    count: Floats
    starts: Ints

    @classmethod
    def of(
        cls, y: Floats, codes: Ints, weight: Floats | None = None, count: Floats | None = None
    ) -> Runs:
        """From rows of `count` records of positive `weight` each, in the units coded 0 to n - 1."""
        bounds = np.r_[0, np.cumsum(np.bincount(codes))]
        order = _by_unit_and_value(y, codes, bounds)
        y = y[order]
        is_first = np.r_[True, y[1:] != y[:-1]]
        is_first[bounds[:-1]] = True
        if weight is None and count is None:
            del order  # at ten million records, each of these arrays matters
            first = np.flatnonzero(is_first)
            y = y if len(first) == len(y) else y[first]
            count = np.empty(len(first))
            np.subtract(first[1:], first[:-1], out=count[:-1])
            count[-1] = len(is_first) - first[-1]
            return cls(y, count, count, np.asarray(first.searchsorted(bounds)))
        if weight is not None and np.ptp(weight):  # fix the order of a run's sum
            tied = np.flatnonzero(~(is_first & np.r_[is_first[1:], True]))
            order[tied] = order[tied][np.lexsort((weight[order[tied]], is_first[tied].cumsum()))]
        first, count = np.flatnonzero(is_first), np.ones(len(y)) if count is None else count[order]
        mass = count if weight is None else weight[order] * count
        del order
        mass = np.add.reduceat(mass, first)
        count = np.add.reduceat(count, first)
        return cls(y[first], mass, count, np.asarray(first.searchsorted(bounds)))

    @classmethod
    def of_quantiles(cls, Q: Floats, weights: Floats) -> Runs:
        """Quantile vectors (m, K), as if each level were one record."""
        values, (m, K) = np.array(Q, dtype=np.float64, order="C").ravel(), Q.shape
        return cls(values, np.tile(weights, m), np.ones(m * K), np.arange(m + 1) * K)

    @property
    def codes(self) -> Ints:
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))

    def totals(self, per_entry: Floats) -> Floats:
        return np.add.reduceat(per_entry, self.starts[:-1])

    def take(self, units: Ints) -> Runs:
        lengths = np.diff(self.starts)[units]
        starts = np.r_[0, np.cumsum(lengths)]
        entries = np.arange(starts[-1]) + np.repeat(self.starts[units] - starts[:-1], lengths)
        return Runs(self.values[entries], self.mass[entries], self.count[entries], starts)

    def quantiles(self, levels: Floats) -> Floats:
        """(n, K), by Hazen's rule."""
        order = np.argsort(levels)
        found = hazen_quantiles(*self.arrays(), np.asarray(levels, dtype=np.float64)[order])
        return found[:, np.argsort(order)].copy()

    def arrays(self) -> tuple[Floats, Floats, Floats, Ints]:
        """For a kernel, which checks no bound. They may have come from a file."""
        size, starts = len(self.values), self.starts
        sound = len(self.mass) == len(self.count) == size == starts[-1] and starts[0] == 0
        if not (sound and (np.diff(starts) > 0).all()):
            raise InputError("The model's records do not fit together. Refit it.")
        return self.values, self.mass, self.count, starts


def _by_unit_and_value(y: Floats, codes: Ints, bounds: Ints) -> Ints:
    # In the smallest type that holds them, codes get a radix sort.
    narrow = codes.astype(np.min_scalar_type(len(bounds)))
    if len(y) < _LARGE_UNIT * len(bounds):
        order = np.argsort(y)
        return order[np.argsort(narrow[order], kind="stable")]
    order = np.argsort(narrow, kind="stable")
    for start, stop in pairwise(bounds.tolist()):
        rows = order[start:stop]
        rows[:] = rows[y[rows].argsort()]
    return order
