"""`wcf audit star`."""

from dataclasses import replace

import pandas as pd

from applications.reporting.tables import Table
from applications.reporting.terminal import progress
from applications.studies.audit.result import Audit, Reanalysis
from applications.studies.audit.trace import fields_table, find_unit, trace_tables
from applications.studies.replication.fits import Specification, fit_paper
from applications.studies.study import Run
from star.audit import checks, findings, reanalysis
from star.audit.arms import arm_blocks, compare_arms
from star.audit.choices import choices
from star.audit.claims import claims
from star.audit.class_size import TAIL_GAP, tail_gap
from star.data import shipped
from star.data.build import CODEBOOK, QUANTILES, Classrooms, build_classrooms
from star.data.records import Records, get_records, records_at_hand
from star.replication import analysis
from star.sources import SCHOOLS, STUDENTS

_NEEDS_RECORDS = (
    f"Without the pupil records ({STUDENTS.path} and {SCHOOLS.path}), this audit leaves out the "
    "other quantile rules, the effect of class size alone, size matching, pupils' moves between "
    "classes and the rebuild of the table. --from-raw downloads them."
)


def _data(run: Run) -> tuple[Records | None, Classrooms]:
    records = get_records(run.store) if run.from_raw else records_at_hand(run.store)
    return records, build_classrooms(records) if records else shipped.load()


def audit(run: Run) -> Audit:
    records, classrooms = _data(run)
    table, scores, stored = classrooms.table, classrooms.scores, shipped.load()
    main = replace(analysis.primary(classrooms), by=None, functionals={TAIL_GAP: tail_gap})
    by_school = main.units.replace(cluster=table["school"].to_numpy())
    fits = fit_paper([main, replace(main, name="clustered", units=by_school)], run.n_jobs)

    verified = [*checks.table_checks(classrooms), *checks.hash_checks(stored)]
    with progress("Re-analysing under the design"):
        fit = reanalysis.fit_on_table(classrooms, run.n_jobs)
        designed = {"Real design, the paper's rule": fit}
        noted = findings.table_findings(table, run.n_jobs)
        arms = compare_arms(table, run.n_jobs)
        if records is not None and scores is not None:
            fit = reanalysis.fit_on_records(classrooms, run.n_jobs)
            designed["Real design, Hazen, one size"] = fit
            verified += checks.record_checks(classrooms, scores, stored)
            noted += findings.record_findings(records, classrooms, scores)
    with progress("Varying the choices"):
        varied = choices(classrooms, fits, designed)
    return Audit(
        analysis.DESCRIPTION,
        "The classroom table was built from the pupil and school files in this run."
        if records
        else "The classroom table is the shipped one, with the sample flow from its build.",
        classrooms.flow,
        table,
        CODEBOOK,
        verified,
        varied,
        Reanalysis(
            fit.description,
            fits.average("primary"),
            fit.effects.loc["all"],
            analysis.SCALE,
            [*reanalysis.details(fit), *arm_blocks(arms, len(table))],
        ),
        claims(classrooms, fit, varied.rows, fits.average("primary")["estimate"]),
        findings=[noted],
        absent=[] if records else [_NEEDS_RECORDS],
        shipped=shipped.inputs(),
    )


def trace(run: Run, unit: str) -> list[Table]:
    _, classrooms = _data(run)
    table, scores = classrooms.table, classrooms.scores
    row = find_unit(unit, table["teacher"], "the classroom's teacher id")
    if scores is None:
        note = f"The records need {STUDENTS.path} and {SCHOOLS.path}; --from-raw downloads them."
        pupils = Table("Tested pupils", pd.DataFrame(), note=note)
    else:
        shown = scores.loc[
            scores["row"] == row, ["pupil", "gender", "race", "lunch", "maths", "score"]
        ]
        pupils = Table(
            "Tested pupils",
            shown.sort_values("score", kind="stable"),
            note="Gender 2 is female, race 2 Black, and lunch 1 free or reduced.",
            formats=dict.fromkeys(shown.columns[:-1], "d"),
            headers={"score": "Standardised"},
            digits=3,
        )
    seed_zero = Specification("primary", analysis.paper_units(table), seeds=(0,))
    model = fit_paper([seed_zero], run.n_jobs, keep=["primary"]).models["primary", 0]
    title = f"Classroom {unit}, under the published procedure with seed 0"
    return [
        fields_table(title, table.drop(columns=QUANTILES).iloc[row], CODEBOOK),
        pupils,
        *trace_tables(model, row, classrooms.benchmark),
    ]
