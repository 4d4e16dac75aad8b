"""The command line of `wcf fit`."""

from typing import Any

import click

from applications.options import (
    DATA_FLAGS,
    READING_FLAGS,
    ByTopic,
    choice_option,
    column_option,
    jobs_option,
    listed_option,
    optional_count_option,
    out_option,
    own_data_options,
)

_TOPICS = {
    "The data": DATA_FLAGS,
    "The design": "--treatment --treated --control --cluster --blocks --randomized --propensity",
    "What to estimate": "--functionals --reference --by --pooled --population --target --trim "
    "--permutations",
    "Further questions": "--heterogeneity --policy --about --cost --minimize --sensitivity "
    "--as-strong-as",
    "The estimator": "--preset --calibration --repeats --seed",
    "Reading the file": READING_FLAGS,
}


@click.command(
    cls=ByTopic,
    topics=_TOPICS,
    short_help="Estimate the effects in your own data, and write a report.",
)
@own_data_options
@column_option("--treatment", "The treatment: two values, constant in each unit.", required=True)
@click.option("--control", metavar="VALUE", help="The control value, to compare up to six arms.")
@listed_option("--blocks", "Treatment was drawn at random within these groups, such as pairs.")
@click.option("--randomized", is_flag=True, help="Treatment was drawn completely at random.")
@click.option(
    "--propensity",
    metavar="COLUMN|P",
    help="Known probabilities of treatment: a column, or one number such as 0.5.",
)
@optional_count_option("--permutations", "Add the design's randomisation test, with N redraws.")
@column_option("--by", "Also give effects by this column's labels, or by its quartiles.")
@click.option(
    "--reference",
    metavar="BENCHMARK",
    help="Also give the effect on the distance to a benchmark: control, treated, pooled, "
    "FILE, FILE:COLUMN, or a list of quantiles.",
)
@click.option("--pooled", is_flag=True, help="Also give effects on all people's distribution.")
@column_option(
    "--population", "Each unit's people before treatment, for --pooled, which it implies."
)
@click.option(
    "--heterogeneity", is_flag=True, help="Test who gains most, and predict for each unit."
)
@click.option("--policy", is_flag=True, help="Find the best simple rule for whom to treat.")
@click.option(
    "--about", default="mean", metavar="NAME", help="The summary for those two. Default mean."
)
@click.option("--cost", type=float, default=0, help="What treating a unit costs, for --policy.")
@click.option("--minimize", is_flag=True, help="For --policy, less is better, as with poverty.")
@click.option("--sensitivity", is_flag=True, help="Say how strong a confounder would overturn it.")
@listed_option("--as-strong-as", "Also bound one as strong as these covariates.")
@choice_option("--preset", ["default", "paper"], "The estimator and its quantile rule.")
@click.option(
    "--calibration",
    type=click.Choice(["balanced", "aipw"], case_sensitive=False),
    help="How residuals correct the fitted effects. Default balanced, or the paper's aipw.",
)
@choice_option(
    "--target", ["all", "treated", "overlap"], "The units that effects are averaged over."
)
@click.option(
    "--trim",
    type=click.FloatRange(0, 0.5, min_open=True, max_open=True),
    metavar="P",
    help="Refit on the units whose propensity lies between P and 1 - P.",
)
@optional_count_option(
    "--repeats", "Sample splits to average over. Default 1 to 4, by sample size."
)
@jobs_option
@out_option("output/fit")
@click.option("--save-model", is_flag=True, help="Also write the fitted model, as model.wcf.")
def fit(**options: Any) -> None:
    """Estimate what a treatment did to each unit's distribution, and write a report.

    FILE is CSV or TSV (compressed too), Stata, SPSS, SAS, Excel or Parquet. It has one row a
    person (use --unit and --outcome) or one row of quantiles a unit (use --quantiles). Several
    files with the same columns are read as one.

    \b
    Example:
      wcf fit pupils.csv --unit class --outcome score --treatment small \\
          --covariates lunch,region --cluster school --by region
    """
    from applications.fit.request import Request
    from applications.fit.runner import run

    run(Request(**options))
