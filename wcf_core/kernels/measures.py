"""Percentiles and measures of inequality and poverty, from each unit's sorted records.

Unit i has the entries starts[i]:starts[i + 1]. An entry is a run of `count` records of one value,
whose weights sum to `mass`.
"""

import numpy as np

from wcf_core.arrays import Floats, Ints
from wcf_core.kernels.jit import inlined, kernel
from wcf_core.kernels.moments import FLAT

MEAN, SD, SKEWNESS, UPPER_MEAN, PERCENTILE, RATIO, GINI, THEIL = range(8)
BOTTOM, TOP, BELOW, GAP, MEAN_LOG, SHARE = range(8, 14)


@inlined
def _percentile(
    y: Floats, mass: Floats, count: Floats, at: int, stop: int, below: float, total: float, u: float
) -> tuple[float, int, float]:
    """Hazen's, searching from entry `at`, which has the mass `below` under it.

    Also returns those two for the entry reached, from which a higher level can go on.
    """
    while at + 1 < stop:
        half = 0.5 * mass[at + 1] / count[at + 1]
        next_first = (below + mass[at] + half) / total
        if u < next_first:
            last = (below + mass[at] - 0.5 * mass[at] / count[at]) / total
            if u <= last:
                break
            between = y[at] + (y[at + 1] - y[at]) * ((u - last) / (next_first - last))
            return min(between, y[at + 1]), at, below
        at, below = at + 1, below + mass[at]
    return y[at], at, below


@inlined
def _sum(mass: Floats, start: int, stop: int) -> float:
    total = 0.0
    for r in range(start, stop):
        total += mass[r]
    return total


@kernel
def hazen_quantiles(y: Floats, mass: Floats, count: Floats, starts: Ints, levels: Floats) -> Floats:
    """(n, K) at rising levels. Each record of a run has the run's average weight."""
    out = np.empty((starts.size - 1, levels.size))
    for i in range(len(out)):
        at, stop, below = starts[i], starts[i + 1], 0.0
        total = _sum(mass, at, stop)
        for k in range(levels.size):
            out[i, k], at, below = _percentile(y, mass, count, at, stop, below, total, levels[k])
    return out


@inlined
def _from_the_top(y: Floats, mass: Floats, start: int, stop: int, wanted: float) -> float:
    """The weighted sum of the highest values, up to a mass of `wanted`."""
    held = 0.0
    for r in range(stop - 1, start - 1, -1):
        part = min(mass[r], wanted)
        held, wanted = held + part * y[r], wanted - part
        if wanted <= 0:
            break
    return held


@inlined
def _weighted_sum(
    y: Floats, mass: Floats, start: int, stop: int, total: float, mean: float,
    kind: int, a: float, b: float,
) -> float:  # fmt: skip
    """The measures that add one term for each entry."""
    result = below = 0.0
    for r in range(start, stop):
        w, term = mass[r] / total, 0.0
        if kind == GINI:
            term = (y[r] - mean) / mean * (2 * below + w - 1)
        elif kind == THEIL:
            term = y[r] / mean * np.log(y[r] / mean) if y[r] > 0 else 0.0
        elif kind == MEAN_LOG:
            term = np.log(y[r])
        elif kind == BELOW:
            term = 1.0 if y[r] < a else 0.0
        elif kind == GAP:
            term = max(1 - y[r] / a, 0.0)
        elif a <= y[r] <= b:
            term = 1.0
        result, below = result + w * term, below + w
    return result


@kernel
def measure_units(
    y: Floats, mass: Floats, count: Floats, starts: Ints, kinds: Ints, a: Floats, b: Floats
) -> Floats:
    """(n, J). Measure j is of `kinds[j]`, with the parameters a[j] and b[j]."""
    out = np.empty((starts.size - 1, kinds.size))
    for i in range(len(out)):
        start, stop = starts[i], starts[i + 1]
        # Measured from the lowest value, a unit whose records are equal has exactly no spread.
        total, origin, rise, second, third = _sum(mass, start, stop), y[start], 0.0, 0.0, 0.0
        for r in range(start, stop):
            rise += mass[r] / total * (y[r] - origin)
        for r in range(start, stop):
            gap = y[r] - origin - rise
            second += mass[r] / total * gap * gap
            third += mass[r] / total * gap * gap * gap
        mean, sd = origin + rise, np.sqrt(second)
        for j in range(kinds.size):
            kind = kinds[j]
            if kind == MEAN:
                value = mean
            elif kind == SD:
                value = sd
            elif kind == SKEWNESS:
                value = third / (second * sd) if sd > FLAT * abs(mean) else 0.0
            elif kind in (PERCENTILE, RATIO):
                value = _percentile(y, mass, count, start, stop, 0.0, total, a[j])[0]
                if kind == RATIO:
                    value /= _percentile(y, mass, count, start, stop, 0.0, total, b[j])[0]
            elif kind == UPPER_MEAN:
                value = _from_the_top(y, mass, start, stop, total / 2) / (total / 2)
            elif kind == TOP:
                value = _from_the_top(y, mass, start, stop, a[j] * total) / (total * mean)
            elif kind == BOTTOM:
                value = 1 - _from_the_top(y, mass, start, stop, (1 - a[j]) * total) / (total * mean)
            else:
                value = _weighted_sum(y, mass, start, stop, total, mean, kind, a[j], b[j])
            out[i, j] = value
    return out
