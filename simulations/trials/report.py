"""Coverage, error and width in each case, against the best regression there."""

import numpy as np
import pandas as pd
from scipy.stats import gmean

from applications.reporting.charts import Chart
from applications.reporting.report import Block
from applications.reporting.tables import Table, functional_headers
from simulations.runner.study import Findings
from simulations.trials.cases import CASES, REGRESSION_IS_WRONG
from simulations.trials.rivals import LABELS
from wcf_core.plots.forest import forest_plot
from wcf_core.plots.style import MUTED

_OTHERS = {"sd": "SD", "p10": "p10", "p90": "p90", "band": "Quantile band"}


def report(results: pd.DataFrame) -> Findings:
    by_case = {name: rows for name in CASES if len(rows := results[results["design"] == name])}
    blocks = _case_blocks(by_case) if by_case else []
    if "moves_mean" in results:
        blocks.append(_seed_table(results.dropna(subset="moves_mean")))
    return Findings(blocks)


def against_best(draws: pd.DataFrame) -> dict[str, object]:
    """The best rival has the least RMSE among those that every draw allowed."""
    errors = draws.filter(like="error_").dropna(axis=1).rename(columns=lambda name: name[6:])
    best = str((errors**2).mean().idxmin())
    ours, theirs = draws["error"] ** 2, errors[best] ** 2
    ratio = np.sqrt(ours.mean() / theirs.mean())
    return {
        "replications": len(draws),
        "covers": 100 * draws["cover_mean"].mean(),
        "bias": draws["error"].mean() / draws["error"].std(),
        "rmse": ratio,
        "rmse_se": ratio / 2 * (ours / ours.mean() - theirs / theirs.mean()).sem(),
        "width": draws["half"].median() / draws[f"half_{best}"].median(),
        "rival": LABELS[best],
        "rival_covers": 100 * (errors[best].abs() <= draws[f"half_{best}"]).mean(),
    }


def _case_blocks(by_case: dict[str, pd.DataFrame]) -> list[Block]:
    rows = [{"case": name, **against_best(draws)} for name, draws in by_case.items()]
    table = pd.DataFrame(rows).round(4)
    others = pd.DataFrame(
        {"case": name, "description": CASES[name].description}
        | {measure: 100 * draws[f"cover_{measure}"].mean() for measure in _OTHERS}
        | {"no_interval": int(np.isinf(draws["half"]).sum())}
        for name, draws in by_case.items()
    ).round(4)
    text = (
        "The default estimator's effect on the mean, beside a difference in means, least squares "
        "and Lin's regression on the same samples. RMSE (root mean squared error) and the median "
        "width of the 95% interval are ratios to the rival with the least RMSE, so above 1 is a "
        "loss. Bias is in SDs of the estimate."
    )
    if len(fair := table[table["case"] != REGRESSION_IS_WRONG]):
        text += (
            f" Over the {len(fair)} cases that suit a regression, the geometric mean ratios are "
            f"{gmean(fair['rmse']):.2f} for RMSE and {gmean(fair['width']):.2f} for width."
        )
    headers = {"replications": "R", "covers": "Covers, %", "rmse": "RMSE", "rmse_se": "MC SE"}
    headers |= {"rival": "Best rival", "rival_covers": "It covers, %", **_OTHERS}
    formats = dict.fromkeys(["covers", "rival_covers", *_OTHERS], ".1f")
    note = "Coverage in percent. A draw that gets no interval counts as a miss."
    return [
        text,
        _chart(table),
        Table(
            "The effect on the mean", table, "tables/trials", "", formats, headers, 2, latex=True
        ),
        Table("Other effects", others, "tables/trials_other", note, formats, headers, latex=True),
    ]


def _chart(table: pd.DataFrame) -> Chart:
    coverage_se = np.sqrt(table["covers"] * (100 - table["covers"]) / table["replications"])
    panels = {
        "Coverage, %": (table["covers"], coverage_se, 95),
        "RMSE over the rival's": (table["rmse"], table["rmse_se"], 1),
        "Width over the rival's": (table["width"], np.nan, 1),
    }
    frame = pd.concat(
        pd.DataFrame({"label": table["case"], "panel": panel, "estimate": value}).assign(
            ci_low=value - 2 * se, ci_high=value + 2 * se
        )
        for panel, (value, se, _) in panels.items()
    )
    figure = forest_plot(frame, side_by_side=True)
    for ax, (*_, ideal) in zip(figure.axes, panels.values(), strict=True):
        ax.axvline(ideal, color=MUTED, linestyle="--", linewidth=1, zorder=1)
    figure.axes[0].set_xlim(min(86, (table["covers"] - 2 * coverage_se).min() - 1), 100.3)
    caption = "The default against the best regression, with bars of two Monte Carlo errors."
    return Chart(caption, figure, "figures/trials")


def _seed_table(results: pd.DataFrame) -> Table:
    moves = results.filter(like="moves_").rename(columns=lambda name: name[6:])
    by = (moves**2).groupby([results["design"].rename("study"), results["n"].astype(int)])
    table = np.sqrt(by.mean()).round(4)
    table.insert(0, "samples", by.size())
    return Table(
        "How far the seed moves an estimate",
        table.reset_index(),
        "tables/trials_seeds",
        "The SD of the estimate over seeds, in standard errors, on samples of n of a study's real "
        "units with a fitted propensity. Each entry is a root mean square over the samples.",
        headers=functional_headers(moves),
        digits=2,
        latex=True,
    )
