"""The command line of `wcf fit`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from applications.options import ByTopic, jobs_option

_TOPICS = {
    "The data": "--unit --outcome --quantiles --levels --treatment --treated --covariates "
    "--categorical --weight --counts --unit-weight --min-size --match-sizes",
    "The design": "--cluster --blocks --randomized --propensity",
    "What to estimate": "--functionals --reference --by --pooled --population --target --trim "
    "--permutations",
    "The estimator": "--preset --calibration --repeats --seed",
    "Reading the file": "--missing --encoding --separator --decimal --dates --sheet",
}


def _split(ctx: click.Context, param: click.Parameter, given: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(part.strip() for text in given for part in text.split(",") if part.strip())


def _listed(flag: str, text: str, metavar: str = "A,B") -> Callable[[Any], Any]:
    return click.option(flag, multiple=True, callback=_split, metavar=metavar, help=text)


def _column(flag: str, text: str, required: bool = False) -> Callable[[Any], Any]:
    return click.option(flag, metavar="COLUMN", required=required, help=text)


def _choice(flag: str, choices: list[str], text: str) -> Callable[[Any], Any]:
    kind = click.Choice(choices, case_sensitive=False)
    return click.option(flag, type=kind, default=choices[0], show_default=True, help=text)


def _count(flag: str, least: int, text: str) -> Callable[[Any], Any]:
    kind = click.IntRange(least, 2**31 - 1)
    return click.option(
        flag, type=kind, default=least, metavar="N", help=f"{text} Default {least}."
    )


def _optional_count(flag: str, text: str) -> Callable[[Any], Any]:
    return click.option(flag, type=click.IntRange(1, 2**31 - 1), metavar="N", help=text)


@click.command(
    cls=ByTopic,
    topics=_TOPICS,
    short_help="Estimate the effects in your own data, and write a report.",
)
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@_listed("--unit", "The column, or columns, that identify a unit.")
@_column("--outcome", "The outcome, in a file with one row a person.")
@_listed("--quantiles", "In a file with one row a unit, its quantile columns, such as 'q*'.")
@_listed("--levels", "Quantile levels, or a count of midpoints. Default 25.", "U,V|K")
@_column("--treatment", "The treatment: two values, constant in each unit.", required=True)
@click.option("--treated", metavar="VALUE", help="The treated value, unless it is 1 or true.")
@_listed("--covariates", "Columns fixed before treatment. A * matches any text.")
@_listed("--categorical", "Covariates whose numbers are codes, not amounts.")
@_column("--weight", "Survey weights of records within their unit.")
@_column("--counts", "How many records each row stands for, in a table of counts.")
@_column("--unit-weight", "Weights of the units in the average effect.")
@_column("--cluster", "Groups of units that are not independent.")
@_listed("--blocks", "Treatment was drawn at random within these groups, such as pairs.")
@click.option("--randomized", is_flag=True, help="Treatment was drawn completely at random.")
@click.option(
    "--propensity",
    metavar="COLUMN|P",
    help="Known probabilities of treatment: a column, or one number such as 0.5.",
)
@_optional_count("--permutations", "Add the design's randomisation test, with N redraws.")
@_column("--by", "Also give effects by this column's labels, or by its quartiles.")
@click.option(
    "--reference",
    metavar="BENCHMARK",
    help="Also give the effect on the distance to a benchmark: control, treated, pooled, "
    "FILE, FILE:COLUMN, or a list of quantiles.",
)
@_listed("--functionals", "More summaries, such as gini,top10,p90/p10,below:2.15.", "NAMES")
@click.option("--pooled", is_flag=True, help="Also give effects on all people's distribution.")
@_column("--population", "Each unit's people before treatment, for --pooled, which it implies.")
@_count("--min-size", 1, "Leave out units with fewer records.")
@click.option("--match-sizes", is_flag=True, help="Subsample every unit to the smallest's size.")
@_choice("--preset", ["default", "paper"], "The estimator and its quantile rule.")
@click.option(
    "--calibration",
    type=click.Choice(["balanced", "aipw"], case_sensitive=False),
    help="How residuals correct the fitted effects. Default balanced, or the paper's aipw.",
)
@_choice("--target", ["all", "treated", "overlap"], "The units that effects are averaged over.")
@click.option(
    "--trim",
    type=click.FloatRange(0, 0.5, min_open=True, max_open=True),
    metavar="P",
    help="Refit on the units whose propensity lies between P and 1 - P.",
)
@_optional_count("--repeats", "Sample splits to average over. Default 1 to 4, by sample size.")
@_count("--seed", 0, "The seed of every random choice.")
@jobs_option
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="output/fit",
    show_default=True,
    help="Where to write.",
)
@click.option("--save-model", is_flag=True, help="Also write the fitted model, as model.wcf.")
@_listed("--missing", "Values that stand for a missing answer, such as -9,-99.", "X,Y")
@click.option("--encoding", metavar="NAME", help="The text encoding, if it is misjudged.")
@click.option("--separator", metavar="CHAR", help="The field separator, if it is misjudged.")
@click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark, if in doubt.")
@click.option("--dates", type=click.Choice(["day-first", "month-first"]), help="If in doubt.")
@click.option("--sheet", metavar="NAME", help="The Excel sheet, if several fit.")
def fit(**options: Any) -> None:
    """Estimate what a treatment did to each unit's distribution, and write a report.

    FILE is CSV or TSV (compressed too), Stata, SPSS, SAS, Excel or Parquet. It has one row a
    person (use --unit and --outcome) or one row of quantiles a unit (use --quantiles).

    \b
    Example:
      wcf fit pupils.csv --unit class --outcome score --treatment small \\
          --covariates lunch,region --cluster school --by region
    """
    from applications.fit.request import Request
    from applications.fit.runner import run

    run(Request(**options))
