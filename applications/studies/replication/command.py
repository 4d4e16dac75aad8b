"""The `wcf replicate` command."""

from pathlib import Path

import click

from applications.options import data_option, from_raw_option, jobs_option, study_out_option
from applications.studies.study import select_studies


@click.command(short_help="Reproduce the paper's results for a study.")
@click.argument("study")
@data_option
@study_out_option
@from_raw_option
@click.option("--variants", is_flag=True, help="Also fit the robustness variants.")
@jobs_option
def replicate(
    study: str,
    data_folder: Path | None,
    out: Path | None,
    from_raw: bool,
    variants: bool,
    n_jobs: int,
) -> int:
    """Reproduce the paper's results for STUDY: star, minwage, kenya or all.

    Writes estimates.csv, comparison.csv, figures, LaTeX tables and report.html. Exits 1 if a
    number disagrees with the paper, and 2 if a file is missing.
    """
    studies = select_studies(study)

    from applications.studies.replication.runner import replicate_studies
    from applications.studies.sources.store import DataStore
    from applications.studies.study import Run

    run = Run(DataStore(data_folder), from_raw=from_raw, variants=variants, n_jobs=n_jobs)
    return replicate_studies(studies, run, out, together=study.lower() == "all")
