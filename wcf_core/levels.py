"""Quantile levels, from the names of their columns."""

import re
from collections.abc import Sequence

import numpy as np

from wcf_core.arrays import Floats
from wcf_core.errors import some, warn
from wcf_core.grid import Grid

_ROUNDING = 5e-4  # a name such as q0.167 stands for the midpoint 1/6


def numbers_in(names: Sequence[object]) -> Floats | None:
    """The last number in each name, if all have one and they differ."""
    texts = [str(name[-1] if isinstance(name, tuple) else name) for name in names]
    found = [
        re.findall(r"\d*\.\d+|\d+", re.sub(r"(?<![\d])(\d\d?)[_,](?=\d)", r"\1.", t)) for t in texts
    ]
    numbers = [float(each[-1]) for each in found if each]
    return np.array(numbers) if len(set(numbers)) == len(names) else None


def only_count(numbers: Floats) -> bool:
    """Whether rising numbers are positions, as in q1 to q25, and not the 99 percentiles."""
    counts = numbers[0] in (0, 1) and (np.diff(numbers) == 1).all()
    return bool(counts and (numbers[0], numbers[-1]) != (1, 99))


def grid_at(numbers: Floats) -> Grid | None:
    """Rising shares or percentages as a grid, unless they are neither."""
    if numbers[0] <= 0 or numbers[-1] >= 100:
        return None
    levels, midpoints = numbers if numbers[-1] < 1 else numbers / 100, Grid.midpoint(len(numbers))
    return midpoints if np.abs(levels - midpoints.levels).max() < _ROUNDING else Grid(levels)


def grid_of_columns(names: Sequence[object]) -> Grid:
    """The levels that the names show, and else the midpoints."""
    numbers = numbers_in(names)
    if numbers is None or only_count(np.sort(numbers)) or len(names) == 1:
        return Grid.midpoint(len(names))
    # Such as q2, q4 and q6, which are more likely some of a numbered set.
    picked = (numbers % 1 == 0).all() and numbers[-1] < 50
    grid = None if picked or (np.diff(numbers) < 0).any() else grid_at(numbers)
    if grid is None:
        warn(
            f"Q's columns ({some(names, 3)}) are numbered, but not with levels strictly between 0 "
            f"and 1, so they were taken as the {len(names)} midpoints. If they are other "
            "quantiles, pass grid=Grid(levels), without any minimum or maximum."
        )
    return grid or Grid.midpoint(len(names))
