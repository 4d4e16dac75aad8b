"""The tables that every replication has."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from applications.reporting.tables import Table, functional_headers, usual_digits
from applications.studies.replication.fits import Fits, Fitted, inside_band


def effects_table(fits: Fits, title: str) -> Table:
    columns = ["estimate", "std_error", "ci_low", "ci_high", "plug_in", "seed_sd"]
    return Table(
        title,
        fits.average("primary")[columns].reset_index(),
        name="effects",
        note="Estimates and standard errors are means over the seeds, and the last column is the "
        "estimates' spread across them. Intervals are 95% and treat units as independent.",
        headers={"seed_sd": "Seed SD"},
        digits=usual_digits(fits.estimates["estimate"]),
        latex=True,
    )


def strata_table(fits: Fits, title: str, note: str) -> Table:
    average = fits.average("primary", None).drop(index="all", level="stratum")
    order = average.index.get_level_values("functional").unique()
    return Table(
        title,
        average.loc[order, ["estimate", "std_error", "ci_low", "ci_high", "n"]].reset_index(),
        name="strata",
        note=f"{note} Means over three seeds.",
        formats={"n": "d"},
        digits=usual_digits(average["estimate"]),
        latex=True,
    )


def variants_table(fits: Fits) -> Table:
    """The overall estimates of every fit: a row for each variant and seed."""
    overall = fits.estimates[fits.estimates["stratum"] == "all"]
    names = list(overall["functional"].unique())
    frame = overall.pivot_table(
        "estimate", index=["variant", "seed", "n"], columns="functional", sort=False
    )
    return Table(
        "Estimates of every fit",
        frame[names].reset_index(),
        name="fits",
        note="A placebo permutes the treatment. Standard errors are in estimates.csv.",
        headers=functional_headers(names),
        digits=usual_digits(fits.estimates["estimate"]),
        latex=True,
    )


def overlap(samples: Sequence[Fitted]) -> pd.Series:
    """The cross-fitted propensities of all seeds together."""
    e = np.concatenate([sample.propensity for sample in samples])
    A = np.concatenate([sample.units.A for sample in samples])
    return pd.Series(
        {
            "minimum": e.min(),
            "maximum": e.max(),
            "treated_mean": e[A == 1].mean(),
            "control_mean": e[A == 0].mean(),
            "share_outside_band": 1 - inside_band(e).mean(),
        }
    )


def overlap_table(propensities: pd.Series) -> Table:
    return Table(
        "Overlap",
        propensities.to_frame().T,
        name="overlap",
        note="Cross-fitted propensities. The band is [0.05, 0.95].",
        digits=3,
    )
