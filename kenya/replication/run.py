"""`wcf replicate kenya`."""

import pandas as pd

from applications.reporting.report import Block, Section
from applications.reporting.tables import Table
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
from applications.studies.sources.store import DataStore
from applications.studies.study import Run
from kenya.data import pinned
from kenya.data.build import Villages, load_villages
from kenya.data.villages import GRID
from kenya.replication import analysis, figures, permutations, published
from wcf_core import Units


def replicate(run: Run) -> Replication:
    study = load_villages(run.store, run.from_raw)
    main, notes = analysis.primary(study), list(study.notes)
    specifications = [main, analysis.placebo(main)]
    if run.variants:
        specifications += analysis.variants(study, main, run.store, notes)
    fits = fit_paper(specifications, run.n_jobs)
    tests = permutations.paper_tests(main, study.references)
    raw = permutations.overall(tests)

    propensities = overlap([fits.samples["primary", seed] for seed in main.seeds])
    estimates = published.estimate_comparisons(fits, raw)
    archived = archived_fits_table(fits, pinned.ARCHIVED_FITS, pinned.ARCHIVED_FUNCTIONALS)
    effects: list[Block] = [
        effects_table(fits, "Effects of cash transfers"),
        figures.estimates_chart(fits, raw),
        strata_table(fits, "Effects by baseline assets", "Q4 has the richest villages."),
    ]
    densities = figures.densities_chart(main.units, study.references)
    return Replication(
        analysis.DESCRIPTION,
        study.route,
        fits.estimates,
        [
            *estimates,
            *published.spread_comparisons(fits, propensities, len(study.table)),
            *published.sample_comparisons(study, run.from_raw),
        ],
        _overview(study.table, propensities),
        printed=[
            comparison_table("Kenya cash transfers: the paper's estimates and ours", estimates),
            *([archived] if run.variants else []),
            *study.differences,
        ],
        sections=[
            Section("Effects", effects),
            Section("Raw contrasts", _test_tables(tests, main.units)),
            Section("Densities and benchmarks", [densities, _benchmarks(study)]),
            Section("Overlap", [overlap_table(propensities)]),
            Section("Placebos and variants", [variants_table(fits), archived]),
            Section("Rebuild from source files", study.differences),
        ],
        notes=notes,
    )


def _test_tables(tests: pd.DataFrame, units: Units) -> list[Table]:
    headers = {"n_extreme": "As extreme", "n_permutations": "Draws", "p_adjusted": "Adjusted p"}
    overall = tests["stratum"] == "all"
    return [
        Table(
            "Raw contrasts and permutation tests",
            tests[overall].drop(columns="stratum"),
            name="permutations",
            note="Labels are shuffled across all villages. With b draws as extreme, the paper "
            "takes p = (b + 1) / 10,001, but b / 10,000 for KIHBS.",
            formats={"p_value": ".4f"},
            headers=headers,
            latex=True,
        ),
        Table(
            "Raw contrasts by baseline assets",
            tests[~overall],
            name="permutations_by_stratum",
            headers=headers,
            folded=True,
        ),
        Table(
            "Raw contrasts at each quantile level",
            permutations.quantile_tests(units),
            name="permutations_by_quantile",
            note="The archive has these tests and the paper does not. The adjustment for the 25 "
            "levels (Westfall and Young) is ours.",
            formats={"quantile": ".2f"},
            headers=headers,
            folded=True,
        ),
    ]


def _benchmarks(study: Villages) -> Table:
    return Table(
        "The benchmarks",
        pd.DataFrame({"level": GRID.levels} | study.references),
        name="benchmarks",
        note=f"Shillings a person a year. KIHBS is converted at {study.rate:.2f} to the dollar.",
        formats={"level": ".2f"},
        folded=True,
    )


def _overview(table: pd.DataFrame, propensities: pd.Series) -> Overview:
    return Overview(
        unit="village",
        n_treated=int((table["treat"] == 1).sum()),
        n_control=int((table["treat"] == 0).sum()),
        outcome="nondurable spending a person",
        treatment="transfers, randomised by village",
        benchmark="control households, pooled",
        share_outside_band=propensities["share_outside_band"],
    )


def sample(store: DataStore) -> Units:
    return analysis.paper_units(load_villages(store).table)
