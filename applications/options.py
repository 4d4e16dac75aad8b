"""Command-line options that several commands share."""

from pathlib import Path
from typing import Any

import click


class ByTopic(click.Command):
    """Its help lists the options under `topics`, each a title and the flags that belong to it."""

    def __init__(self, *args: Any, topics: dict[str, str], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.topics = topics

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        records = {p.opts[0]: r for p in self.get_params(ctx) if (r := p.get_help_record(ctx))}
        for title, flags in self.topics.items():
            with formatter.section(title):
                formatter.write_dl([records.pop(flag) for flag in flags.split()])
        with formatter.section("Other options"):
            formatter.write_dl(list(records.values()))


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
