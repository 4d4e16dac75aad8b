"""The two benchmarks: Nordic incomes on the scale of US wages, and US wages in 2016."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator

from minwage.data.panel import GRID
from wcf_core.arrays import Floats
from wcf_core.errors import InputError

# On 1 January 2025, from Eurostat's table demo_pjan.
POPULATIONS = {"DK": 5_992_734, "FI": 5_635_971, "NO": 5_594_340, "SE": 10_587_710}


def nordic_incomes(cutoffs: pd.DataFrame, populations: Mapping[str, float]) -> Floats:
    """The population-weighted mean of the four countries' quantile curves, in PPS a year."""
    curves = []
    for country in POPULATIONS:
        # Several codes can name one level, as D2 and QU1 do.
        points = cutoffs[cutoffs["geo"] == country].groupby("u")["value"].mean()
        covered = (
            points.index.min() <= GRID.levels[0] and points.index.max() >= GRID.levels[-1] - 1e-12
        )
        if not (covered and points.is_monotonic_increasing and country in populations):
            raise InputError(
                f"The Eurostat inputs for {country} need a population, and cut-offs that rise "
                "from the 2nd to the 98th percentile. Download them again."
            )
        curves.append(PchipInterpolator(points.index, points)(GRID.levels))
    return np.average(curves, axis=0, weights=[populations[country] for country in POPULATIONS])


def scaled_to_median(quantiles: Floats, median: float) -> Floats:
    return quantiles * (median / np.median(quantiles))


def references(nordic: Floats, us_2016: Floats) -> dict[str, Floats]:
    """Both benchmarks in 2016 dollars an hour, as `effects` takes them."""
    return {"Nordic": scaled_to_median(nordic, float(np.median(us_2016))), "US_2016": us_2016}
