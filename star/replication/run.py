"""`wcf replicate star`."""

import pandas as pd

from applications.reporting.report import Block, Section
from applications.reporting.tables import Table
from applications.studies.data.differences import largest_differences
from applications.studies.replication.archived import archived_fits_table
from applications.studies.replication.comparison import comparison_table
from applications.studies.replication.fits import fit_paper
from applications.studies.replication.result import Overview, Replication
from applications.studies.replication.summaries import (
    effects_table,
    overlap,
    overlap_table,
    strata_table,
    variants_table,
)
from applications.studies.sources.store import DataStore, MissingData, left_out
from applications.studies.study import Run
from star.data import shipped
from star.data.build import KEYS, Classrooms, build_classrooms
from star.data.records import get_records
from star.replication import analysis, design, figures, published
from wcf_core import Units


def replicate(run: Run) -> Replication:
    differences: list[Table] = []
    if run.from_raw:
        classrooms = build_classrooms(get_records(run.store))
        route = "The classroom table was built from the pupil and school files."
        differences = [largest_differences(classrooms.table, shipped.load().table, KEYS, "shipped")]
    else:
        classrooms = shipped.load()
        route = "The classroom table is the one shipped with the package; --from-raw rebuilds it."
    main = analysis.primary(classrooms)
    specifications, notes = [main, analysis.placebo(main)], list[str]()
    if run.variants:
        specifications += analysis.variants(classrooms, main, _reading(run, notes))
    fits = fit_paper(specifications, run.n_jobs)

    propensities = overlap([fits.samples["primary", seed] for seed in main.seeds])
    fitted = published.fitted_comparisons(fits, propensities)
    others = variants_table(fits)
    effects: list[Block] = [
        effects_table(fits, "Effects of a small class"),
        figures.estimates_chart(fits),
    ]
    strata = strata_table(
        fits, "Effects by free-lunch quartile", "Q4 has the schools with most free lunches."
    )
    archived = archived_fits_table(fits, published.ARCHIVED_FITS, published.ARCHIVED_FUNCTIONALS)
    return Replication(
        analysis.DESCRIPTION,
        route,
        fits.estimates,
        [*fitted, *published.sample_comparisons(classrooms)],
        _overview(classrooms.table, propensities),
        printed=[
            comparison_table("Project STAR: the paper's estimates and ours", fitted),
            others,
            *differences,
        ],
        sections=[
            Section("Effects", effects),
            Section("By free-lunch quartile", [strata, figures.densities_chart(main, fits)]),
            Section("Placebos and variants", [others, archived]),
            Section(
                "Design checks",
                [overlap_table(propensities), *design.design_tables(classrooms.table)],
            ),
            Section("Rebuild from source files", differences),
        ],
        notes=notes,
        shipped=shipped.inputs(),
    )


def _reading(run: Run, notes: list[str]) -> Classrooms | None:
    try:
        return build_classrooms(get_records(run.store), "reading")
    except MissingData as error:
        notes.append(left_out("The reading variant, on pupil records,", error))
        return None


def _overview(table: pd.DataFrame, propensities: pd.Series) -> Overview:
    return Overview(
        unit="classroom-grade",
        n_treated=int(table["small"].sum()),
        n_control=int((1 - table["small"]).sum()),
        outcome="maths score, standardised within grade",
        treatment="small class against regular or aide",
        benchmark="control pupils, pooled",
        share_outside_band=propensities["share_outside_band"],
    )


def sample(store: DataStore) -> Units:
    table = shipped.load().table
    return analysis.paper_units(table).replace(cluster=table["school"].to_numpy())
