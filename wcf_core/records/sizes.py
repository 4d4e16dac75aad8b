"""Unit size as a confounder.

Sample quantiles of few records are noisier and less spread out than those of many. Where the arms'
units differ in size, that alone moves the SD, the tails and any distance to a benchmark.
"""

from collections.abc import Iterator

import numpy as np

from wcf_core.arrays import Ints

MATERIAL_RATIO = 1.1  # below it, size moves a quantile by under a tenth of its small-sample bias
BEYOND_CHANCE = 2.5  # standard errors: about one false warning in 80 samples
AFFECTED = "the SD, the tails, measures of inequality and the distance to a benchmark"


def size_imbalance(sizes: Ints, A: Ints, affected: str = AFFECTED) -> str | None:
    """A warning's text if the arms' unit sizes differ materially and by more than chance."""
    found = (_imbalance(sizes[A == 0], sizes[arm == A], affected) for arm in range(1, A.max() + 1))
    return next(filter(None, found), None)


def _imbalance(control: Ints, treated: Ints, affected: str) -> str | None:
    if not (control.size and treated.size):
        return None
    # The bias of a sample quantile is of order 1 / size, so that is the scale to compare on.
    inverse = (1 / control, 1 / treated)
    low, high = sorted(arm.mean() for arm in inverse)
    noise = np.sqrt(sum(arm.var() / arm.size for arm in inverse))
    if high < MATERIAL_RATIO * low or high - low < BEYOND_CHANCE * noise:
        return None
    return (
        f"Unit sizes differ between the arms: the average is {treated.mean():,.1f} records in "
        f"treated units and {control.mean():,.1f} in controls. Size alone creates effects on "
        f"{affected}. Compare units at a common size with match_sizes=True."
    )


def subsamples(codes: Ints, size: int, n_draws: int, rng: np.random.Generator) -> Iterator[Ints]:
    """For each draw, the rows of `size` records from every unit, without replacement.

    `codes` must be sorted, and every unit must have `size` records or more.
    """
    starts = np.flatnonzero(np.diff(codes, prepend=-1))
    leading = (starts[:, None] + np.arange(size)).ravel()
    for _ in range(n_draws):
        # Unit in the high bits, noise in the low: one sort shuffles within every unit.
        keys = (codes << 40) | rng.integers(1 << 40, size=codes.size)
        yield np.argsort(keys)[leading]
