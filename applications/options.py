"""Command-line options that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from wcf_core.errors import some, warn


class ByTopic(click.Command):
    """Its help lists the options under `topics`, each a title and the flags that belong to it."""

    def __init__(self, *args: Any, topics: dict[str, str], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.topics = topics

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        single = {
            flag
            for option in self.params
            if isinstance(option, click.Option) and not (option.multiple or option.is_flag)
            for flag in option.opts
        }
        given: dict[str, list[str]] = {}
        for word, following in zip(args, [*args[1:], ""], strict=True):
            flag, attached, value = word.partition("=")
            if flag in single:
                given.setdefault(flag, []).append(value if attached else following)
        rest = super().parse_args(ctx, args)
        for flag, (*earlier, last) in given.items():
            if dropped := [value for value in earlier if value != last]:
                warn(f"{flag} takes one value, so {last!r} is used and {some(dropped)} is not.")
        return rest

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


def _split(ctx: click.Context, param: click.Parameter, given: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(part.strip() for text in given for part in text.split(",") if part.strip())


def _codes(ctx: click.Context, param: click.Parameter, given: tuple[str, ...]) -> tuple[str, ...]:
    """In y=-9,-8 both codes are y's. Those for every column come first, so that it reads back."""
    codes = []
    for text in given:
        column = ""
        for part in _split(ctx, param, (text,)):
            named, equals, code = part.rpartition("=")
            column = named + equals or column
            codes.append(column + code)
    return tuple(sorted(codes, key=lambda code: "=" in code))


def listed_option(flag: str, text: str, metavar: str = "A,B") -> Callable[[Any], Any]:
    return click.option(flag, multiple=True, callback=_split, metavar=metavar, help=text)


def column_option(flag: str, text: str, required: bool = False) -> Callable[[Any], Any]:
    return click.option(flag, metavar="COLUMN", required=required, help=text)


def choice_option(flag: str, choices: list[str], text: str) -> Callable[[Any], Any]:
    kind = click.Choice(choices, case_sensitive=False)
    return click.option(flag, type=kind, default=choices[0], show_default=True, help=text)


def count_option(flag: str, least: int, text: str) -> Callable[[Any], Any]:
    kind = click.IntRange(least, 2**31 - 1)
    return click.option(
        flag, type=kind, default=least, metavar="N", help=f"{text} Default {least}."
    )


def optional_count_option(flag: str, text: str) -> Callable[[Any], Any]:
    return click.option(flag, type=click.IntRange(1, 2**31 - 1), metavar="N", help=text)


def out_option(default: str) -> Callable[[Any], Any]:
    kind = click.Path(file_okay=False, path_type=Path)
    return click.option(
        "--out", type=kind, default=default, show_default=True, help="Where to write."
    )


DATA_FLAGS = (
    "--where --unit --outcome --quantiles --levels --covariates --categorical --numeric --weight "
    "--counts --unit-weight --min-size --match-sizes"
)
READING_FLAGS = "--missing --encoding --separator --decimal --dates --sheet"
_OWN_DATA = [
    click.argument(
        "file",
        nargs=-1,
        required=True,
        type=click.Path(exists=True, dir_okay=False, path_type=Path),
    ),
    click.option(
        "--where",
        multiple=True,
        metavar="TEST",
        help="Keep the rows that pass, such as 'arm!=2', 'year>=2000' or region=North,South.",
    ),
    listed_option("--unit", "The column, or columns, that identify a unit."),
    column_option("--outcome", "The outcome, in a file with one row a person."),
    listed_option("--quantiles", "In a file of quantiles, their columns, such as 'q*'."),
    listed_option("--levels", "Quantile levels, or a count of midpoints. Default 25.", "U,V|K"),
    click.option("--treated", metavar="VALUE", help="The treated value, unless it is 1 or true."),
    listed_option("--covariates", "Columns fixed before treatment. A * matches any text."),
    listed_option("--categorical", "Covariates whose numbers are codes, not amounts."),
    listed_option("--numeric", "Covariates that are amounts, although their values have labels."),
    column_option("--weight", "Survey weights of records within their unit."),
    column_option("--counts", "How many records each row stands for, in a table of counts."),
    column_option("--unit-weight", "Weights of the units in the average effect."),
    listed_option("--cluster", "The column, or columns, that identify groups of dependent units."),
    listed_option(
        "--functionals", "More summaries, such as gini,top10,p90/p10,below:2.15.", "NAMES"
    ),
    count_option("--min-size", 1, "Leave out units with fewer records."),
    click.option(
        "--match-sizes", is_flag=True, help="Subsample every unit to the smallest's size."
    ),
    count_option("--seed", 0, "The seed of every random choice."),
    click.option(
        "--missing",
        multiple=True,
        callback=_codes,
        metavar="[COLUMN=]X,Y",
        help="Values that stand for a missing answer, such as wage=-9,-99.",
    ),
    click.option("--encoding", metavar="NAME", help="The text encoding, if it is misjudged."),
    click.option("--separator", metavar="CHAR", help="The field separator, if it is misjudged."),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark, if in doubt."),
    click.option("--dates", type=click.Choice(["day-first", "month-first"]), help="If in doubt."),
    click.option("--sheet", metavar="NAME", help="The Excel sheet, if several fit."),
]


def own_data_options(command: Any) -> Any:
    """The file and the flags that `wcf fit` and `wcf panel` share."""
    for option in reversed(_OWN_DATA):
        command = option(command)
    return command
