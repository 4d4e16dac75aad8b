"""The `wcf audit` command."""

from pathlib import Path

import click

from applications.options import data_option, from_raw_option, jobs_option, study_out_option
from applications.studies.study import select_studies


@click.command(short_help="Show how a study's data were built, and what survives.")
@click.argument("study")
@data_option
@study_out_option
@click.option(
    "--tables",
    type=click.Path(file_okay=False, path_type=Path),
    default="data",
    show_default=True,
    help="Where the analysis table goes, as CSV and Stata, in a folder for each study.",
)
@click.option("--unit", metavar="ID", help="Trace one unit instead, and write nothing.")
@from_raw_option
@jobs_option
def audit(
    study: str,
    data_folder: Path | None,
    out: Path | None,
    tables: Path,
    unit: str | None,
    from_raw: bool,
    n_jobs: int,
) -> int:
    """Audit the data and conclusions of STUDY: star, minwage, kenya or all.

    Writes audit.html and its CSVs. Exits 1 if a check fails, as it does when an input has been
    changed, and 2 if a file is missing.
    """
    studies = select_studies(study)
    together = study.lower() == "all"
    if unit is not None and together:
        raise click.UsageError("--unit traces a unit of one study. Name the study.")

    from applications.studies.audit.runner import audit_studies, trace_unit
    from applications.studies.sources.store import DataStore
    from applications.studies.study import Run

    run = Run(DataStore(data_folder, tolerate_changes=True), from_raw=from_raw, n_jobs=n_jobs)
    if unit is not None:
        return trace_unit(studies[0], run, unit.strip())
    return audit_studies(studies, run, out, tables, together)
