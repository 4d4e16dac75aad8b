"""Which units are compared, between which two periods."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wcf_core.arrays import Bools, Floats, Ints
from wcf_core.inference.sampling import Sampling
from wcf_core.panel.shocks import Shocks
from wcf_core.panel.weighting import Weighting

FEW_CONTROLS = "too few control clusters"
_OUTSIDE = "the balanced window reaches outside the panel"
_NO_DATA = "the treated units lack data"


class Rules(NamedTuple):
    window: tuple[int, int] | None
    settle: int | None
    never_treated: bool
    balance: bool


class Sizes(NamedTuple):
    n_treated: int
    n_control: int
    control_clusters: int
    n_incomplete: int  # units that would take part, but lack data


class Comparison(NamedTuple):
    """The change from period g - 1 to period t, in the units with an event at g and in controls."""

    g: int
    t: int
    sizes: Sizes
    skipped: str
    design: int | None  # which of the weightings is its own, unless it is skipped


def comparisons_of(
    shocks: Shocks, slots: Ints, covariates: Floats, sampling: Sampling, rules: Rules
) -> tuple[list[Comparison], list[Weighting]]:
    """`slots` (N, T) gives each usable unit-period's row of `covariates`, and else -1.

    Comparisons with the same units and covariates share one weighting.
    """
    weightings: list[Weighting] = []
    designs: dict[bytes, int | None] = {}
    comparisons = []
    for g, t, treated, controls, complete, reason in _candidates(shocks, slots >= 0, rules):
        units = np.flatnonzero((treated | controls) & complete)
        D, clusters = treated[units], sampling.groups[units]
        control_clusters, design = np.count_nonzero(np.bincount(clusters[~D])), None
        reason = reason or ("" if D.any() else _NO_DATA)
        if not reason and control_clusters >= 2:
            X = covariates[slots[units, min(t, g - 1)]]
            key = hashlib.blake2b(units.tobytes() + D.tobytes() + X.tobytes()).digest()
            if key not in designs:
                weighting = Weighting.of(units, D, sampling.weights[units], clusters, X)
                designs[key] = None
                if control_clusters > weighting.X.shape[1]:
                    designs[key] = len(weightings)
                    weightings.append(weighting.with_logit())
            design = designs[key]
        sizes = (D.sum(), (~D).sum(), control_clusters, (treated | controls).sum() - len(units))
        skipped = reason or (FEW_CONTROLS if design is None else "")
        comparisons.append(Comparison(g, t, Sizes(*map(int, sizes)), skipped, design))
    return comparisons, weightings


def _candidates(
    shocks: Shocks, usable: Bools, rules: Rules
) -> Iterator[tuple[int, int, Bools, Bools, Bools, str]]:
    """g, t, the treated, the controls, the units with data, and any reason to skip.

    Without a treated unit there is no comparison: those events are counted as unused.
    """
    N, T = usable.shape
    low, high = rules.window or (-T, T)
    so_far = np.vstack([np.zeros(N), (shocks.events | shocks.disturbances).T.cumsum(axis=0)])
    usable, nobody = usable.T.copy(), np.zeros(N, dtype=bool)
    for g in np.flatnonzero(shocks.events.any(axis=0)).tolist():
        for t in range(max(g + low, 0), min(g + high + 1, T)):
            first, last = min(t, g - 1), max(t, g)
            if rules.balance:
                first, last = min(g + low, g - 1), g + high
            start = 0 if rules.settle is None else max(first - rules.settle + 1, 0)
            treated = shocks.events[:, g] & (so_far[g] == so_far[start])
            if t == g - 1 or g == 0 or not treated.any():
                continue
            if first < 0 or last >= T:
                yield g, t, treated, nobody, nobody, _OUTSIDE
                continue
            controls = so_far[T] == 0 if rules.never_treated else so_far[last + 1] == so_far[start]
            needed = slice(first, last + 1) if rules.balance else [t, g - 1]
            yield g, t, treated, controls, usable[needed].min(axis=0), ""
