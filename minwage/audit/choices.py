"""What each choice in the paper's minimum-wage analysis does to its estimates."""

from functools import partial

import pandas as pd

from applications.studies.audit.choices import choice_rows
from applications.studies.audit.result import Choices
from applications.studies.audit.seeds import models_of, over_seeds, plug_in, refitted
from applications.studies.replication.fits import Fits, Specification, fit_paper
from minwage.audit.compression import LOWER_RATIO, MEASURES
from minwage.audit.reanalysis import DesignFit
from minwage.audit.timing import moved_earlier, redated
from minwage.data.build import Inputs, StateYears
from minwage.data.events import Dating
from minwage.replication.analysis import paper_units, states, with_year
from wcf_core import Units

PUBLISHED, CLUSTERED = "Calibrated", "Clustered by state"
TRIMMED = "Trimmed to [0.05, 0.95]"
EARLY = "Events two years early"
QUIET = "Early, years with no true event"
_DATINGS: dict[str, Dating] = {
    "Dated by the annual mean": "mean",
    "Dated by the annual maximum": "max",
}
_PLOTTED = {
    "mean": "Mean",
    "p10": "10th percentile",
    "sd": "Standard deviation",
    LOWER_RATIO: "Log of median over 10th percentile",
}
_NOTE = (
    "Rows before the re-analysis use the published procedure and average its three seeds. Standard "
    "errors are clustered by state, except in the first row. Another dating or definition changes "
    "the treatment label only. The placebos cover 2000 to 2014; the second keeps only state-years "
    "with no true event, since increases come in runs."
)


def fit_choices(study: StateYears, n_jobs: int) -> Fits:
    """The fits that the audit reads more than once."""
    units = paper_units(study.table)
    clustered = units.replace(cluster=states(study.table))
    specifications = [
        Specification("primary", units, study.references),
        Specification(CLUSTERED, clustered, study.references),
        Specification(TRIMMED, clustered, study.references, trim=True),
    ]
    return fit_paper(specifications, n_jobs, keep=[each.name for each in specifications])


def choices(
    study: StateYears, inputs: Inputs | None, fits: Fits, fit: DesignFit, n_jobs: int
) -> Choices:
    """`inputs` is None where the policy files are absent."""
    table, clustered = study.table, models_of(fits, CLUSTERED)
    units = clustered[0].units_
    average = partial(over_seeds, reference=study.references, functionals=MEASURES, vectorized=True)

    def refit(changed: Units) -> pd.DataFrame:
        return average(refitted(changed, n_jobs))

    labels = {name: redated(table, inputs, how) for name, how in _DATINGS.items()} if inputs else {}
    labels["A2: federal rises count"] = table["A2"].to_numpy()
    labels["A3: above the federal rate"] = table["A3"].to_numpy()
    published = average(models_of(fits, "primary"))
    rows = [
        ("As published", PUBLISHED, published),
        ("As published", "Plug-in: the forest alone", plug_in(published)),
        ("Clusters and year", CLUSTERED, average(clustered)),
        ("Clusters and year", "Year added, as a trend", refit(with_year(units, table))),
        *(("Events", name, refit(units.replace(A=A))) for name, A in labels.items()),
        ("Overlap", TRIMMED, average(models_of(fits, TRIMMED))),
        ("Overlap", "Trimmed to [0.10, 0.90]", average(each.trim(0.1, 0.9) for each in clustered)),
        ("Overlap", "Treated target", average(clustered, target="treated")),
        ("Overlap", "Overlap target", average(clustered, target="overlap")),
        ("Placebo", EARLY, refit(moved_earlier(units, table))),
        ("Placebo", QUIET, refit(moved_earlier(units, table, quiet_only=True))),
        ("Re-analysis", "Default, treated target", fit.effects),
        ("Re-analysis", "Default, all state-years", fit.over_all),
        ("Re-analysis", "Default, without the year", fit.without_year),
        ("Re-analysis", "Least squares, year indicators", fit.regression),
        ("Re-analysis", "Default, events two years early", fit.placebo),
        ("Re-analysis", "Default, early, no true event", fit.quiet_placebo),
    ]
    frame = pd.concat([choice_rows(*row) for row in rows], ignore_index=True)
    return Choices(frame[frame["functional"] != "skewness"], _PLOTTED, _NOTE)
