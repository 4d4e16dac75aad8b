"""Every number that the paper prints about minimum wages, each beside ours."""

import numpy as np

from applications.studies.replication.comparison import Comparison, effect_comparisons
from applications.studies.replication.fits import OVERLAP_BAND, Fits, Fitted, inside_band
from minwage.data import pinned
from minwage.data.build import StateYears
from minwage.data.panel import QUANTILES
from wcf_core.forest.procedures import PAPER_CLIP
from wcf_core.plots.labels import functional_label

EFFECTS = {
    "mean": "0.334",
    "sd": "0.129",
    "skewness": "-0.002",
    "upper_mean": "0.443",
    "p10": "0.221",
    "p90": "0.422",
    "reference_Nordic": "0.107",
    "reference_US_2016": "-0.211",
}
STD_ERRORS = {"reference_Nordic": "0.158", "reference_US_2016": "0.170"}
TRIMMED_EFFECTS = {
    "mean": "0.244",
    "sd": "0.041",
    "upper_mean": "0.292",
    "p10": "0.217",
    "reference_Nordic": "0.092",
    "reference_US_2016": "-0.040",
}


def sample_comparisons(study: StateYears) -> list[Comparison]:
    """The numbers that need no fit."""
    table = study.table
    counts = [
        ("State-years", "867", len(table)),
        ("Treated state-years", "117", (table["A1"] == 1).sum()),
        ("Control state-years", "750", (table["A1"] == 0).sum()),
        ("States, with DC", "51", table["statefips"].nunique()),
        ("Years", "17", table["year"].nunique()),
        ("Quantile levels", "25", table[QUANTILES].shape[1]),
    ]
    us_median, nordic_median = float(np.median(study.us_2016)), float(np.median(study.nordic))
    return [
        *(Comparison.count(*row) for row in counts),
        Comparison("US median wage in 2016", pinned.US_MEDIAN, us_median),
        Comparison("Nordic median income (PPS)", pinned.NORDIC_MEDIAN, nordic_median),
        Comparison("Scale of the Nordic benchmark", "0.00066553", us_median / nordic_median),
    ]


def estimate_comparisons(fits: Fits) -> list[Comparison]:
    """The paper's estimates are means over three seeds, and its standard errors are seed 0's."""
    errors = fits.seed("primary", 0)["std_error"]
    return [
        *effect_comparisons(fits.average("primary"), EFFECTS),
        *(
            Comparison.spread(f"{functional_label(name)}: standard error", printed, errors[name])
            for name, printed in STD_ERRORS.items()
        ),
        *effect_comparisons(fits.average("trimmed"), TRIMMED_EFFECTS, "effect after trimming"),
    ]


def overlap_comparisons(sample: Fitted) -> list[Comparison]:
    """The paper describes the propensities, and the sample that they keep, under seed 0."""
    e, treated = sample.propensity, sample.units.A == 1
    kept = inside_band(e)
    percentages = [
        ("Percent of propensities below 0.05", "12.3", e < OVERLAP_BAND[0]),
        ("Percent of propensities above 0.95", "0", e > OVERLAP_BAND[1]),
        ("Percent of propensities outside [0.05, 0.95]", "12.3", ~kept),
        ("Percent of propensities at the 0.02 clip", "1.0", e <= PAPER_CLIP),
    ]
    return [
        Comparison("Lowest propensity", "0.020", e.min()),
        Comparison("Highest propensity", "0.408", e.max()),
        Comparison("Mean propensity of treated state-years", "0.181", e[treated].mean()),
        Comparison("Mean propensity of control state-years", "0.128", e[~treated].mean()),
        *(
            Comparison.propensity_count(quantity, printed, 100 * rows.mean(), 100 / len(e))
            for quantity, printed, rows in percentages
        ),
        Comparison.propensity_count("State-years kept by trimming", "760", kept.sum()),
        Comparison.propensity_count("Treated kept by trimming", "112", kept[treated].sum()),
        Comparison.propensity_count("Controls kept by trimming", "648", kept[~treated].sum()),
    ]
