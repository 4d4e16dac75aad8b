"""The options of `wcf simulate`. The work is imported only when the command runs."""

import os
from pathlib import Path

import click

from applications.options import data_option, jobs_option

_FULL_FOLDER = Path("output/simulations")
_DEMONSTRATION_FOLDER = Path("output/simulations-demo")


def _names(ctx: click.Context, param: click.Parameter, values: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(name.strip() for value in values for name in value.split(","))


@click.command()
@click.option(
    "--study",
    "studies",
    multiple=True,
    callback=_names,
    metavar="NAMES",
    help="main, resolution, factorial, assignment, alignment, propensity, nulls, sample-size, "
    "like-for-like, default, coverage, trials, placebo-laws, or all.  [default: main]",
)
@click.option(
    "--design",
    "designs",
    multiple=True,
    callback=_names,
    metavar="NAMES",
    help="Only these designs, such as LS1,S4,Z3 or SYM-NL.",
)
@click.option(
    "--method",
    "methods",
    multiple=True,
    callback=_names,
    metavar="NAMES",
    help="Only these of default, paper, causal-drf, drf and panel.",
)
@click.option(
    "--replications",
    type=click.IntRange(1, 10_000),
    metavar="R",
    help="Run seeds 0 to R - 1.  [default: the study's full count]",
)
@click.option("--report-only", is_flag=True, help="Fit nothing; report the stored results.")
@data_option
@jobs_option
@click.option("--scheduler", metavar="ADDRESS", help="Run on this existing Dask cluster.")
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    help=f"Where results are kept and reported.  [default: {_FULL_FOLDER.as_posix()}]",
)
def simulate(
    studies: tuple[str, ...],
    designs: tuple[str, ...],
    methods: tuple[str, ...],
    replications: int | None,
    report_only: bool,
    data_folder: Path | None,
    n_jobs: int,
    scheduler: str | None,
    out: Path | None,
) -> None:
    """Rerun the paper's simulation study, beside its published values.

    With nothing chosen, run a short demonstration into output/simulations-demo. Finished cells
    are saved at once and never run again, so an interrupted run resumes where it stopped. The
    report covers all that the folder holds. Exits 1 if a cell fails.
    """
    from applications.studies.index import write_index
    from simulations import workflow
    from simulations.selection import DEMONSTRATION, Selection

    if data_folder is not None:  # the worker processes inherit it
        os.environ["WCF_DATA"] = str(data_folder.resolve())
    selection = Selection(studies, designs, methods, replications)
    if report_only:
        if studies or designs or methods:
            raise click.UsageError(
                "--report-only covers all stored results: drop --study, --design and --method."
            )
        workflow.report(out or _FULL_FOLDER, replications)
        if out is None:
            write_index(_FULL_FOLDER.parent)
        return
    is_demonstration = selection == Selection()
    if is_demonstration:
        selection, out = DEMONSTRATION, out or _DEMONSTRATION_FOLDER
    succeeded = workflow.simulate(selection, out or _FULL_FOLDER, n_jobs, scheduler)
    if is_demonstration:
        workflow.describe_full_study()
    elif out is None:
        write_index(_FULL_FOLDER.parent)
    if not succeeded:
        raise click.exceptions.Exit(1)
