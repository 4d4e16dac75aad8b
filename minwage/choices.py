"""What each choice in the paper's minimum-wage analysis does to its estimates."""

import pandas as pd

from applications.audit.contrasts import choice_rows
from applications.audit.result import Choices
from applications.audit.seeds import models_of, over_seeds, plug_in
from applications.replication.fits import Fits, Specification, fit_paper
from minwage.analysis import states, with_year
from minwage.build import Inputs, StateYears
from minwage.compression import LOWER_RATIO, MEASURES
from minwage.events import Dating
from minwage.reanalysis import DesignFit
from minwage.timing import moved_earlier, redated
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


def fit_choices(units: Units, study: StateYears, inputs: Inputs | None, n_jobs: int) -> Fits:
    """`inputs` is None where the policy files are absent."""
    table = study.table
    clustered = units.replace(cluster=states(table))
    samples = {
        "primary": units,
        CLUSTERED: clustered,
        "Year added": with_year(clustered, table),
        EARLY: moved_earlier(clustered, table),
        QUIET: moved_earlier(clustered, table, quiet_only=True),
        "A2: federal rises count": clustered.replace(A=table["A2"].to_numpy()),
        "A3: above the federal rate": clustered.replace(A=table["A3"].to_numpy()),
    }
    if inputs is not None:
        for name, dating in _DATINGS.items():
            samples[name] = clustered.replace(A=redated(table, inputs, dating))
    specifications = [Specification(name, each, study.references) for name, each in samples.items()]
    trimmed = Specification(TRIMMED, clustered, study.references, trim=True)
    return fit_paper([*specifications, trimmed], n_jobs)


def choices(study: StateYears, fits: Fits, fit: DesignFit) -> Choices:
    options = {"reference": study.references, "functionals": MEASURES, "vectorized": True}
    fitted = list(dict.fromkeys(name for name, _ in fits.models))
    found = {name: over_seeds(models_of(fits, name), **options) for name in fitted}
    clustered = models_of(fits, CLUSTERED)
    narrow = [model.trim(0.10, 0.90) for model in clustered]
    rows = [
        ("As published", PUBLISHED, found["primary"]),
        ("As published", "Plug-in: the forest alone", plug_in(found["primary"])),
        ("Clusters and year", CLUSTERED, found[CLUSTERED]),
        ("Clusters and year", "Year added", found["Year added"]),
        *(("Events", name, found[name]) for name in _DATINGS if name in found),
        *(("Events", name, found[name]) for name in fitted if name.startswith(("A2", "A3"))),
        ("Overlap", TRIMMED, found[TRIMMED]),
        ("Overlap", "Trimmed to [0.10, 0.90]", over_seeds(narrow, **options)),
        ("Overlap", "Treated target", over_seeds(clustered, target="treated", **options)),
        ("Overlap", "Overlap target", over_seeds(clustered, target="overlap", **options)),
        ("Placebo", EARLY, found[EARLY]),
        ("Placebo", QUIET, found[QUIET]),
        ("Re-analysis", "Default, treated target", fit.effects),
        ("Re-analysis", "Default, all state-years", fit.over_all),
        ("Re-analysis", "Default, without the year", fit.without_year),
        ("Re-analysis", "Least squares, year indicators", fit.regression),
        ("Re-analysis", "Default, events two years early", fit.placebo),
        ("Re-analysis", "Default, early, no true event", fit.quiet_placebo),
    ]
    frame = pd.concat([choice_rows(*row) for row in rows], ignore_index=True)
    return Choices(frame, _PLOTTED, _NOTE)
