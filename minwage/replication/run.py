"""`wcf replicate minwage`."""

import pandas as pd

from applications.reporting.report import Block, Section
from applications.reporting.tables import Table
from applications.studies.replication.archived import archived_fits_table
from applications.studies.replication.comparison import comparison_table
from applications.studies.replication.fits import Fits, fit_paper
from applications.studies.replication.result import Overview, Replication
from applications.studies.replication.summaries import (
    effects_table,
    overlap,
    overlap_table,
    strata_table,
    variants_table,
)
from applications.studies.sources.store import DataStore
from applications.studies.study import Run
from minwage.data import pinned
from minwage.data.build import Inputs, StateYears, load_state_years
from minwage.data.panel import GRID
from minwage.replication import analysis, figures, published
from wcf_core import Units

_SHOWN = ["estimate", "std_error"]


def replicate(run: Run) -> Replication:
    inputs = Inputs(run.store, run.from_raw)
    study = load_state_years(inputs)
    main, notes = analysis.primary(study), list(study.notes)
    specifications = [main, analysis.trimmed(main), analysis.placebo(main)]
    if run.variants:
        specifications += analysis.variants(study, main, inputs, notes)
    with analysis.overlap_reported_elsewhere():
        fits = fit_paper(specifications, run.n_jobs)

    first = fits.samples["primary", 0]
    propensities = overlap([first])
    estimates = published.estimate_comparisons(fits)
    others = variants_table(fits)
    archived = archived_fits_table(fits, pinned.ARCHIVED_FITS, pinned.ARCHIVED_FUNCTIONALS)
    effects: list[Block] = [
        effects_table(fits, "Contrasts of a minimum-wage increase"),
        figures.estimates_chart(fits),
        strata_table(fits, "Contrasts by last year's median wage", "Q4 has the highest wages."),
    ]
    densities = figures.densities_chart(fits, study.references)
    return Replication(
        analysis.DESCRIPTION,
        study.route,
        fits.estimates,
        [*estimates, *published.overlap_comparisons(first), *published.sample_comparisons(study)],
        _overview(study.table, propensities),
        printed=[
            comparison_table("State minimum wages: the paper's estimates and ours", estimates),
            *([archived] if run.variants else []),
            *study.differences,
        ],
        sections=[
            Section("Contrasts", effects),
            Section("Densities and benchmarks", [densities, _benchmarks(study)]),
            Section("Overlap and trimming", [overlap_table(propensities), _trimming(fits)]),
            Section("Placebos and variants", [others, archived]),
            Section("Rebuild from source files", study.differences),
        ],
        notes=notes,
    )


def _benchmarks(study: StateYears) -> Table:
    frame = pd.DataFrame({"level": GRID.levels, "nordic_pps": study.nordic} | study.references)
    return Table(
        "The benchmarks",
        frame,
        name="benchmarks",
        note="Nordic incomes in PPS a year; then both benchmarks in 2016 dollars an hour.",
        formats={"level": ".2f"},
        headers={"nordic_pps": "Nordic (PPS)", "US_2016": "US 2016"},
        folded=True,
    )


def _trimming(fits: Fits) -> Table:
    rows = [
        (seed, len(sample.units), sample.units.A.sum(), *fits.seed(name, seed).loc["mean", _SHOWN])
        for (name, seed), sample in fits.samples.items()
        if name == "trimmed"
    ]
    return Table(
        "The mean contrast after trimming",
        pd.DataFrame(rows, columns=["seed", "n", "treated", *_SHOWN]),
        name="trimming",
        note="Each seed has its own propensities, so the paper's figure averages three samples.",
    )


def _overview(table: pd.DataFrame, propensities: pd.Series) -> Overview:
    return Overview(
        unit="state-year",
        n_treated=int((table["A1"] == 1).sum()),
        n_control=int((table["A1"] == 0).sum()),
        outcome="hourly wage, 2016 dollars",
        treatment="own real rise of more than $0.25",
        benchmark="Nordic, scaled; US 2016",
        share_outside_band=propensities["share_outside_band"],
    )


def sample(store: DataStore) -> Units:
    table = load_state_years(Inputs(store)).table
    return analysis.paper_units(table).replace(cluster=analysis.states(table))
