"""`wcf audit kenya`."""

from dataclasses import replace

import pandas as pd

from applications.reporting.tables import Table
from applications.reporting.terminal import progress
from applications.studies.audit.contents import content_checks
from applications.studies.audit.result import Audit, Reanalysis
from applications.studies.audit.trace import fields_table, find_unit, trace_tables
from applications.studies.replication.fits import Specification, fit_paper
from applications.studies.sources.store import DataStore, MissingData, left_out
from applications.studies.study import Run
from kenya import sources
from kenya.audit import checks, findings, reanalysis
from kenya.audit.choices import choices, fit_choices
from kenya.audit.claims import claims
from kenya.data import pinned
from kenya.data.build import load_households, load_villages
from kenya.data.codebook import CODEBOOK
from kenya.data.design import clusters_of, load_design
from kenya.data.records import BASELINE, VILLAGE, WEIGHT
from kenya.data.villages import QUANTILES
from kenya.replication import analysis

_NEEDS_RECORDS = (
    "The sample flow from households to villages, and the rebuild of the table, need the "
    "experiment's household, census and village files and --from-raw. `wcf data kenya` says where "
    "to get them."
)


def audit(run: Run) -> Audit:
    study = load_villages(run.store, run.from_raw)
    table, main = study.table, analysis.primary(study)
    absent = [*study.notes, *([] if run.from_raw else [_NEEDS_RECORDS])]
    verified = checks.table_checks(study, main, run.from_raw)
    try:
        design = load_design(run.store)
        table = table.assign(sat_cluster=clusters_of(table, design))
        verified += checks.design_checks(table, design)
    except MissingData as error:
        absent.append(left_out("Every use of the saturation clusters", error))

    fits = fit_choices(study, main, table, run.n_jobs)
    with progress("Re-analysing under the design"):
        fit = reanalysis.fit_design(study, table, run.n_jobs)
    with progress("Varying the choices"):
        varied = choices(study, main, fits, fit, run.n_jobs)
    noted = findings.fit_findings(fits) + findings.table_findings(
        study, main.units, fit, varied.rows
    )
    try:
        households = load_households(run.store, table)
        verified.append(checks.household_check(households, table))
        noted += findings.household_findings(households, main.units)
    except MissingData as error:
        absent.append(left_out("The effect of household sampling noise", error))
    return Audit(
        analysis.DESCRIPTION,
        study.route,
        study.flow,
        table[[name for name in CODEBOOK if name in table]],
        CODEBOOK,
        [*content_checks(run.store, pinned.CONTENTS), *verified],
        varied,
        Reanalysis(
            fit.description,
            fits.average("primary"),
            fit.effects,
            analysis.SCALE,
            reanalysis.details(fit),
        ),
        claims(study, table, fit, varied.rows, fits.average("primary")["estimate"]),
        findings=[noted, *(replace(each, name="audit_differences") for each in study.differences)],
        absent=absent,
    )


def trace(run: Run, unit: str) -> list[Table]:
    study = load_villages(run.store, run.from_raw)
    table, units = study.table, analysis.paper_units(study.table)
    # The archive writes the codes with a trailing .0.
    row = find_unit(unit.removesuffix(".0"), units.ids, "the 12-digit village code")
    fits = fit_paper([Specification("primary", units, seeds=(0,))], run.n_jobs, keep=["primary"])
    title = f"Village {units.ids[row]}, under the published procedure with seed 0"
    return [
        fields_table(title, table.drop(columns=QUANTILES).iloc[row], CODEBOOK),
        _households(run.store, table, units.ids[row]),
        *trace_tables(fits.models["primary", 0], row, study.references),
    ]


def _households(store: DataStore, table: pd.DataFrame, village: int) -> Table:
    title = "Surveyed households"
    try:
        households = load_households(store, table)
    except MissingData as error:
        return Table(title, pd.DataFrame(), note=left_out("This table", error))
    shown = households[households[VILLAGE] == village].sort_values("outcome", kind="stable")
    columns = {"outcome": "Spending", WEIGHT: "Weight"} | {v: k for k, v in BASELINE.items()}
    return Table(
        title,
        shown.assign(record=shown.index + 1)[["record", *columns]],
        note=f"Records are numbered as in {sources.HOUSEHOLDS.name}.",
        headers=columns,
    )
