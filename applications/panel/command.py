"""The command line of `wcf panel`."""

from typing import Any

import click

from applications.options import (
    DATA_FLAGS,
    READING_FLAGS,
    ByTopic,
    column_option,
    listed_option,
    optional_count_option,
    out_option,
    own_data_options,
)

_TOPICS = {
    "The data": f"--time {DATA_FLAGS} --cluster",
    "When treatment starts (give one of the first three)": "--treatment --first-treated --event "
    "--treated --disturbance",
    "The comparisons": "--window --settle --comparison --balance --log",
    "What to estimate": "--functionals --reference",
    "Reading the file": READING_FLAGS,
}


def _comparison(ctx: click.Context, param: click.Parameter, given: str) -> str:
    spelt = given.lower().replace("-", "_")
    if spelt not in ("not_yet", "never"):
        raise click.BadParameter(f"{given!r} is neither not_yet nor never.")
    return spelt


@click.command(
    cls=ByTopic,
    topics=_TOPICS,
    short_help="Difference in differences for units seen over time, with a report.",
)
@own_data_options
@column_option("--time", "The period: a number, a date, or text such as 2020Q1.", required=True)
@column_option("--treatment", "1 in each period in which a unit is treated, and else 0.")
@column_option("--first-treated", "The period of adoption. 0 or missing is never.")
@column_option("--event", "1 in each period in which a treatment starts. Units may have several.")
@column_option("--disturbance", "1 where another change spoils a unit's comparisons.")
@listed_option("--window", "The first and last event time, as in --window=-3,3. Default all.")
@optional_count_option("--settle", "An effect stays constant from event time N. Default never.")
@click.option(
    "--comparison",
    default="not_yet",
    callback=_comparison,
    metavar="[not_yet|never]",
    help="Controls are not yet treated, the default, or never treated.",
)
@click.option("--balance", is_flag=True, help="Use the same units at every time in the window.")
@click.option("--log", is_flag=True, help="Take logs of the outcome first. Use it for money.")
@click.option(
    "--reference",
    metavar="BENCHMARK",
    help="Also give the effect on the distance to a fixed benchmark: FILE, FILE:COLUMN, or a list "
    "of quantiles.",
)
@out_option("output/panel")
def panel(**options: Any) -> None:
    """Estimate what events did to units' distributions, net of unit and period effects.

    FILE is as for wcf fit. It has one row a person and period (use --outcome), or one row of
    quantiles for each unit and period (use --quantiles).

    \b
    Example:
      wcf panel wages.csv --unit state --time year --outcome wage \\
          --treatment law --log --window=-3,3
    """
    from applications.panel.request import Request
    from applications.panel.runner import run

    run(Request(**options))
