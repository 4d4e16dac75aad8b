"""Every number that the paper prints about STAR, each beside ours."""

import numpy as np
import pandas as pd

from applications.studies.replication.comparison import Comparison, effect_comparisons
from applications.studies.replication.covariates import QUARTILES
from applications.studies.replication.fits import Fits
from star.data.build import QUANTILES, Classrooms
from star.replication.analysis import lunch_quartiles, paper_units

EFFECTS = {
    "mean": "0.161",
    "sd": "-0.001",
    "upper_mean": "0.166",
    "p10": "0.091",
    "p90": "0.179",
    "reference": "0.053",
}
MEAN_BY_QUARTILE = dict(zip(QUARTILES, ("0.164", "0.092", "0.126", "0.262"), strict=True))
REFERENCE_IN_Q4 = "-0.103"
# From the author's archive. The paper prints none of these.
ARCHIVED_FUNCTIONALS = ("mean", "p10", "p90", "reference")
ARCHIVED_FITS: dict[tuple[str, int | None], tuple[str, ...]] = {
    ("placebo", 0): ("-0.029", "-0.018", "-0.018", "0.010"),
    ("placebo", 1): ("0.005", "0.027", "-0.025", "-0.009"),
    ("placebo", 2): ("0.033", "0.026", "0.032", "-0.008"),
    ("reading", 0): ("0.151", "0.076", "0.150", "0.062"),
    ("min_15", 0): ("0.136", "0.049", "0.176", "0.024"),
    ("regular_only", 0): ("0.156", "0.090", "0.188", "0.049"),
    ("all_student_benchmark", 0): ("0.163", "0.091", "0.182", "0.047"),
    ("school_saturated", 0): ("0.173", "0.093", "0.201", "0.066"),
}
LITERATURE_MEAN = 0.2  # the paper's benchmark from pupil-level studies
_MEDIAN = len(QUANTILES) // 2


def sample_comparisons(classrooms: Classrooms) -> list[Comparison]:
    """The numbers that need no fit."""
    table = classrooms.table
    units, quartile = paper_units(table), lunch_quartiles(table)
    small, control = table[table["small"] == 1], table[table["small"] == 0]
    counts = [
        ("Tested pupils", "24,610", table["n_tested"].sum()),
        ("Classroom-grade units", "1,333", len(table)),
        ("Quantile levels", "25", units.Q.shape[1]),
        ("Covariates", "9", units.X.shape[1]),
        ("Small classes", "522", len(small)),
        ("Control classes", "811", len(control)),
        ("Regular classes", "400", (table["class_type"] == 2).sum()),
        ("Classes with an aide", "411", (table["class_type"] == 3).sum()),
        ("Fewest tested in a small class", "7", small["n_tested"].min()),
        ("Most tested in a small class", "20", small["n_tested"].max()),
        ("Fewest tested in a control class", "13", control["n_tested"].min()),
        ("Most tested in a control class", "29", control["n_tested"].max()),
        *(
            (f"Units in free-lunch {name}", printed, np.sum(quartile == name))
            for name, printed in zip(QUARTILES, ("333", "333", "334", "333"), strict=True)
        ),
    ]
    poorest = table[(quartile == "Q4") & (table["small"] == 0)]
    return [
        *(Comparison.count(*row) for row in counts),
        Comparison("Control median in Q4", "-0.53", poorest[QUANTILES[_MEDIAN]].mean()),
        Comparison("Benchmark median", "-0.11", classrooms.benchmark[_MEDIAN]),
    ]


def fitted_comparisons(fits: Fits, overlap: pd.Series) -> list[Comparison]:
    average = fits.average("primary")
    mean = average.loc["mean"]
    by_quartile = {name: {"mean": printed} for name, printed in MEAN_BY_QUARTILE.items()}
    by_quartile["Q4"]["reference"] = REFERENCE_IN_Q4
    return [
        *effect_comparisons(average, EFFECTS),
        Comparison.spread("Mean: standard error", "0.028", mean["std_error"]),
        Comparison.estimate("Mean: plug-in effect", "0.150", mean["plug_in"], mean["std_error"]),
        *(
            row
            for name, printed in by_quartile.items()
            for row in effect_comparisons(
                fits.average("primary", name), printed, f"effect in free-lunch {name}"
            )
        ),
        Comparison("Lowest propensity", "0.232", overlap["minimum"]),
        Comparison("Highest propensity", "0.551", overlap["maximum"]),
        Comparison("Mean propensity of small classes", "0.394", overlap["treated_mean"]),
        Comparison("Mean propensity of control classes", "0.390", overlap["control_mean"]),
        Comparison.propensity_count(
            "Percent of propensities outside [0.05, 0.95]",
            "0",
            100 * overlap["share_outside_band"],
            per_unit=100 / mean["n"],
        ),
    ]
