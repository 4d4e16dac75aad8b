"""Command-line options that several commands share."""

from pathlib import Path

import click


def _check_jobs(ctx: click.Context, param: click.Parameter, jobs: int) -> int:
    if jobs < 1 and jobs != -1:
        raise click.BadParameter("give a positive number, or -1 for every core.")
    return jobs


jobs_option = click.option(
    "--jobs",
    "n_jobs",
    type=int,
    default=-1,
    callback=_check_jobs,
    metavar="N",
    help="Threads to use. Results do not depend on it.  [default: every core]",
)

data_option = click.option(
    "--data",
    "data_folder",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    envvar="WCF_DATA",
    show_envvar=True,
    help="A folder of source files, searched before any download.",
)

study_out_option = click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    help="Where to write. With `all`, each study gets a folder in it.  [default: output/STUDY]",
)

from_raw_option = click.option(
    "--from-raw", is_flag=True, help="Build the analysis table from the source microdata."
)
