"""Every number that the paper prints about Kenya, each beside ours."""

import numpy as np
import pandas as pd

from applications.studies.replication.comparison import Comparison, effect_comparisons
from applications.studies.replication.fits import Fits
from kenya.data.benchmarks import cap
from kenya.data.build import Villages
from kenya.data.villages import GRID, QUANTILES
from wcf_core.plots.labels import functional_label

# The estimate and its standard error, both means over three seeds.
EFFECTS = {
    "mean": ("958.5", "1308.6"),
    "sd": ("-779.5", "2660.0"),
    "skewness": ("0.060", "0.0787"),
    "upper_mean": ("1060.4", "2353.7"),
    "p10": ("1125.5", "418.7"),
    "p90": ("72.5", "5121.7"),
    "reference_control": ("-3057.5", "2573.6"),
    "reference_capped": ("-730.6", "2856.6"),
    "reference_KIHBS": ("-5535.6", "2235.0"),
}
# The raw contrast and its permutation p-value.
RAW_CONTRASTS = {
    "mean": ("543.5", "0.675"),
    "p10": ("913.9", "0.021"),
    "p90": ("-632.5", "0.912"),
    "reference_control": ("-2572.1", "0.374"),
    "reference_KIHBS": ("-4687.4", "0.0075"),
}


def estimate_comparisons(fits: Fits, tests: pd.DataFrame) -> list[Comparison]:
    """`tests` are the overall permutation tests, by functional."""
    average = fits.average("primary")
    rows = effect_comparisons(average, {name: pair[0] for name, pair in EFFECTS.items()})
    for name, (contrast, p_value) in RAW_CONTRASTS.items():
        label = functional_label(name)
        rows += [
            Comparison(f"{label}: raw contrast", contrast, tests.at[name, "estimate"]),
            Comparison(f"{label}: permutation p", p_value, tests.at[name, "p_value"]),
        ]
    return rows


def spread_comparisons(fits: Fits, overlap: pd.Series, n_villages: int) -> list[Comparison]:
    average = fits.average("primary")
    return [
        *(
            Comparison.spread(
                f"{functional_label(name)}: standard error", printed, average.at[name, "std_error"]
            )
            for name, (_, printed) in EFFECTS.items()
        ),
        Comparison.spread(
            "Distance to KIHBS: SD across seeds", "132.3", average.at["reference_KIHBS", "seed_sd"]
        ),
        Comparison.propensity_count(
            "Percent of propensities outside [0.05, 0.95]",
            "0",
            100 * overlap["share_outside_band"],
            per_unit=100 / n_villages,
        ),
    ]


def sample_comparisons(study: Villages, from_raw: bool) -> list[Comparison]:
    """The numbers that need no fit. The exchange rate is one only where it is computed."""
    table, survey = study.table, study.survey
    households, lorenz = table["n_hh_sample"], survey.lorenz
    counts = [
        ("Villages", "653", len(table)),
        ("Treated villages", "328", (table["treat"] == 1).sum()),
        ("Control villages", "325", (table["treat"] == 0).sum()),
        ("Households", "8,226", households.sum()),
        ("Fewest households in a village", "8", households.min()),
        ("Median households in a village", "12.0", households.median()),
        ("Most households in a village", "25", households.max()),
        ("Quantile levels", "25", table[QUANTILES].shape[1]),
    ]
    errors = [
        ("mean", "0.01", lorenz.mean() / survey.mean),
        ("median", "0.000000", np.median(lorenz.quantiles(GRID.levels)) / survey.median),
        ("Gini coefficient", "1", lorenz.gini() / survey.gini),
    ]
    return [
        *(Comparison.count(*row) for row in counts),
        Comparison("Mean households in a village", "12.597", households.mean()),
        Comparison("Cap of the control benchmark", "43,827", cap(study.control)),
        *(
            Comparison(f"Percent error of the rebuilt KIHBS {name}", printed, 100 * abs(ratio - 1))
            for name, printed, ratio in errors
        ),
        *([Comparison("Shillings a dollar", "46.49", study.rate)] if from_raw else []),
    ]
