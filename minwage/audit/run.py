"""`wcf audit minwage`."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from applications.reporting.report import Section
from applications.reporting.tables import Table
from applications.reporting.terminal import progress
from applications.studies.audit.contents import content_checks
from applications.studies.audit.page import quantiles_table
from applications.studies.audit.result import Audit, Check, Reanalysis
from applications.studies.audit.trace import fields_table, find_unit, trace_tables
from applications.studies.data.flow import SampleFlow
from applications.studies.replication.fits import Specification, fit_paper
from applications.studies.sources.store import MissingData, left_out
from applications.studies.study import Run
from minwage import sources
from minwage.audit import checks, findings, reanalysis
from minwage.audit.choices import choices, fit_choices
from minwage.audit.claims import claims
from minwage.audit.compression import FULL_RATIO, LOWER_RATIO
from minwage.audit.event_page import event_blocks
from minwage.audit.event_study import fit_events
from minwage.data import archive, morg, pinned
from minwage.data.build import Inputs, StateYears, load_state_years
from minwage.data.codebook import CODEBOOK
from minwage.data.panel import GRID, QUANTILES
from minwage.data.policy import RATES, read_release
from minwage.data.states import POSTAL_OF_FIPS
from minwage.replication import analysis
from minwage.replication.figures import paper_estimates

_NEEDS_RECORDS = (
    "The sample flow of the 1999-2016 survey records, and the rebuild of the wage distributions, "
    "need the MORG year files; --from-raw downloads them."
)


def audit(run: Run) -> Audit:
    inputs = Inputs(run.store, run.from_raw)
    study = load_state_years(inputs)
    table, absent = study.table, [*study.notes, *([] if run.from_raw else [_NEEDS_RECORDS])]
    with_policy = _with_policy(inputs, absent)
    verified = [*checks.table_checks(study), *_source_checks(study, inputs, absent)]
    if with_policy:
        verified += _policy_checks(table, inputs, absent)
    noted = findings.table_findings(study)
    try:
        national = archive.read_national(run.store.get(sources.NATIONAL))
        noted += findings.survey_findings(national, inputs.cpi if with_policy else None)
    except MissingData as error:
        absent.append(left_out("The account of imputed and top-coded pay", error))

    with analysis.overlap_reported_elsewhere():
        fits = fit_choices(study, run.n_jobs)
        with progress("Re-analysing under the design"):
            fit = reanalysis.fit_design(table, study.references, run.n_jobs)
        with progress("Varying the choices"):
            varied = choices(study, with_policy, fits, fit, run.n_jobs)
    with progress("Following states through their increases"):
        followed = fit_events(table, study.references, with_policy)
    return Audit(
        analysis.DESCRIPTION,
        study.route,
        study.flow,
        table.assign(unit=analysis.unit_ids(table))[list(CODEBOOK)].astype({"fed_only": int}),
        CODEBOOK,
        [*content_checks(run.store, pinned.CONTENTS), *verified],
        varied,
        Reanalysis(
            reanalysis.DESIGN,
            paper_estimates(fits, "primary"),
            fit.effects.drop(index=[LOWER_RATIO, FULL_RATIO]),  # these are not in dollars
            analysis.SCALE,
            [quantiles_table(fit.quantiles)],
        ),
        claims(table, followed, fit, varied.rows, with_policy),
        findings=[
            [*findings.fit_findings(fits), *noted],
            *(replace(each, name="audit_differences") for each in study.differences),
        ],
        absent=absent,
        main_evidence=[Section("Event study", event_blocks(followed))],
    )


def _with_policy(inputs: Inputs, absent: list[str]) -> Inputs | None:
    """The inputs, if the policy files and the price index can be had."""
    try:
        _ = inputs.events
    except MissingData as error:
        absent.append(left_out("The check of the events and their dating", error))
        return None
    return inputs


def _policy_checks(table: pd.DataFrame, inputs: Inputs, absent: list[str]) -> list[Check]:
    found = [checks.policy_check(table, inputs)]
    try:
        earlier = read_release(inputs.store.get(sources.EARLIER_RELEASE))
        found.append(checks.release_check(inputs.policy, earlier))
    except MissingData as error:
        absent.append(left_out("The comparison with an earlier policy release", error))
    return found


def _source_checks(study: StateYears, inputs: Inputs, absent: list[str]) -> list[Check]:
    """Checks that need further files. The flow of the extracts joins the study's."""
    store, found = inputs.store, []
    for differences in study.differences:
        gap = differences.frame["largest_difference"].max()
        found.append(Check.close("Largest gap between the built and archived table", gap, 0, 1e-4))
    try:
        archived = archive.read_nordic_grid(store.get(sources.NORDIC_GRID))
        gap = np.abs(archived - study.nordic).max() if len(archived) == len(GRID) else np.inf
        found.append(Check.close("Largest gap to the author's Nordic quantiles", gap, 0, 1e-8))
    except MissingData as error:
        absent.append(left_out("The comparison with the author's Nordic quantiles", error))
    try:
        paths = store.get_all(*sources.EXTRACTS.values())
    except MissingData as error:
        absent.append(left_out("The test of the sample rules on real records", error))
        return found
    records = (morg.read_morg(path)[1] for path in paths)
    rebuilt, flow = checks.extract_checks(dict(zip(sources.EXTRACTS, records, strict=True)))
    study.flow.steps += flow.steps
    return found + rebuilt


def trace(run: Run, unit: str) -> list[Table]:
    inputs = Inputs(run.store, run.from_raw)
    study = load_state_years(inputs)
    units = analysis.paper_units(study.table)
    row = find_unit(_as_id(unit), units.ids, "a state and a year")
    fields = study.table.drop(columns=QUANTILES).iloc[row]
    state, year = int(fields["statefips"]), int(fields["year"])
    with analysis.overlap_reported_elsewhere():
        fits = fit_paper(
            [Specification("primary", units, seeds=(0,))], run.n_jobs, keep=["primary"]
        )
        fitted = trace_tables(fits.models["primary", 0], row, study.references)
    title = f"{units.ids[row]}, under the published procedure with seed 0"
    return [
        fields_table(title, fields, CODEBOOK),
        _rates(inputs, state, year),
        *_records(inputs, state, year),
        *fitted,
    ]


def _as_id(unit: str) -> str:
    """CA-2008 may also be written 'ca 2008', CA2008 or, by its FIPS code, 6-2008."""
    match = re.fullmatch(r"([A-Za-z]{2}|\d{1,2})[-_ ,:/]*(\d{4})", unit)
    if match is None:
        return unit
    state = POSTAL_OF_FIPS.get(int(match[1]), match[1]) if match[1].isdigit() else match[1]
    return f"{state.upper()}-{match[2]}"


def _rates(inputs: Inputs, state: int, year: int) -> Table:
    title = "Nominal minimum wages: each year's lowest, mean and highest daily rate"
    try:
        policy = inputs.policy
    except MissingData as error:
        return Table(title, pd.DataFrame(), note=left_out("This table", error))
    rows = policy[(policy["statefips"] == state) & policy["year"].between(year - 2, year + 1)]
    return Table(title, rows[["year", *RATES]], headers={name: name for name in RATES}, digits=2)


def _records(inputs: Inputs, state: int, year: int) -> list[Table]:
    source = sources.MORG[year]
    if inputs.store.find(source) is None:
        note = f"The records need {source.path}; --from-raw downloads it."
        return [Table("Survey records", pd.DataFrame(), note=note)]
    records, flow = inputs.records(year), SampleFlow()
    earners = morg.earners(records[morg.state_of(records) == state], year, flow)
    ranked = earners.sort_values("wage", kind="stable")
    height = ranked["earnwt"].cumsum() / ranked["earnwt"].sum()
    shown = ranked.assign(record=ranked.index + 1, level=height)
    picked = np.setdiff1d(np.searchsorted(height, GRID.levels), len(shown))
    return [
        Table(
            "What each rule dropped from this state's records", flow.frame().drop(columns="stage")
        ),
        Table(
            f"The survey records at the quantile levels, of {len(earners):,} kept",
            shown.iloc[picked][["record", "level", "wage", "hourly", "earnwt"]],
            note=f"Records are numbered as in {source.name}. Wages are nominal.",
        ),
    ]
