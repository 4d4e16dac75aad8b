"""Coverage and rejection rates with their Monte Carlo errors."""

import numpy as np
import pandas as pd

from applications.reporting.charts import Chart
from applications.reporting.report import Block
from applications.reporting.tables import Table
from simulations.coverage.samples import CLUSTERED, DESIGN_NAMES, EXPERIMENTS
from simulations.runner.study import Findings
from wcf_core.plots.forest import forest_plot
from wcf_core.plots.style import MUTED

FULL_REPLICATIONS = 400
_RETIRED = ("low", "high", "verdict")  # empty columns, which earlier programs may still ask for

_INTERVALS = {
    "cover_effects": "Intervals",
    "cover_band": "Quantile band",
    "cover_learned": "Interval, learned benchmark",
}
_FURTHER = {
    "cover_strata": "Intervals within strata",
    "cover_family": "Band over functionals and strata",
    "cover_contrast": "Interval, p90 less p10",
    "cover_conditional": "Intervals along the moderator",
    "cover_conditional_band": "Band along the moderator",
    "cover_projection": "Intervals, linear projection",
    "cover_treated": "Intervals, effect on the treated",
    "cover_overlap": "Intervals, overlap weights",
}
_TESTS = {
    "reject_single": "One effect is zero",
    "reject_family": "Romano-Wolf, family-wise",
    "reject_no_effect": "No effect at any quantile",
    "reject_location_shift": "A pure location shift",
    "reject_equal_strata": "Strata are equal",
    "reject_permutation": "Randomisation test",
    "reject_permutation_family": "Randomisation test, family-wise",
}
_SHORTCUTS = {
    "cover_paper_se": "Coverage with the paper's SE, which ignores clusters",
    "cover_as_fixed": "Coverage with a learned benchmark taken as fixed",
    "reject_free_permutation": "Rejections by free permutation, which ignores the design",
}
_FORMATS = {"percent": ".1f", "mc_se": ".1f"}
_HEADERS = {"replications": "R", "percent": "%", "mc_se": "MC SE"}


def rates(results: pd.DataFrame, measures: dict[str, str]) -> pd.DataFrame:
    """The mean over replications in percent. Replications are independent; their rows are not."""
    rows = []
    for measure, quantity in measures.items():
        for design in (*DESIGN_NAMES, *EXPERIMENTS) if measure in results else ():
            shares = 100 * results.loc[results["design"] == design, measure].dropna()
            if len(shares):
                rows.append((quantity, design, len(shares), shares.mean(), shares.sem()))
    columns = ["quantity", "design", "replications", "percent", "mc_se"]
    return pd.DataFrame(rows, columns=columns).round(4)


def report(results: pd.DataFrame) -> Findings:
    intervals, retired = rates(results, _INTERVALS), dict.fromkeys(_RETIRED, "")
    frames = {
        ("coverage", "Coverage of 95% intervals and bands"): intervals.assign(**retired),
        ("coverage_tests", "True nulls rejected at the 5% level"): rates(results, _TESTS).assign(
            **retired
        ),
        ("coverage_further", "Coverage of the other 95% results"): rates(results, _FURTHER),
        ("coverage_shortcuts", "What the shortcuts give"): rates(results, _SHORTCUTS),
    }
    blocks: list[Block] = [
        "The default estimator on samples of 1,000 units, against population effects. Intervals "
        "are averaged over the functionals that vary. In the clustered design, 50 clusters of 3 "
        "to 80 units are treated whole. MC SE is the Monte Carlo standard error."
    ]
    if len(intervals):
        blocks.append(_chart(intervals))
    blocks += [
        Table(
            title,
            frame,
            f"tables/{name}",
            formats=_FORMATS,
            headers=_HEADERS,
            latex=True,
            only_in_csv=[c for c in _RETIRED if c in frame],
        )
        for (name, title), frame in frames.items()
        if len(frame)
    ]
    if "mean_error" in results and results["mean_error"].notna().any():
        blocks.append(_calibration(results))
    return Findings(blocks)


def _calibration(results: pd.DataFrame) -> Table:
    """The reported SEs of the mean effect beside the spread that they should estimate."""
    fits = results.dropna(subset="mean_error").groupby("design")
    table = fits.agg(
        replications=("mean_error", "size"),
        bias=("mean_error", "mean"),
        bias_se=("mean_error", "sem"),
        spread=("mean_error", "std"),
        std_error=("mean_std_error", _root_mean_square),
    )
    if CLUSTERED in table.index:
        table["paper_se"] = fits["mean_paper_se"].agg(_root_mean_square)
    table = table.reindex([name for name in DESIGN_NAMES if name in table.index]).round(6)
    headers = {"bias_se": "MC SE", "spread": "SD of estimates", "paper_se": "Paper's SE"}
    return Table(
        "The effect on the mean: bias, spread and reported standard error",
        table.reset_index(),
        "tables/coverage_errors",
        "Standard errors are root mean squares over replications.",
        dict.fromkeys(table.columns[1:], ".4f"),
        _HEADERS | headers,
        latex=True,
    )


def _root_mean_square(values: pd.Series) -> float:
    return float(np.sqrt((values**2).mean()))


def _chart(intervals: pd.DataFrame) -> Chart:
    percent, margin = intervals["percent"], 2 * intervals["mc_se"]
    frame = intervals.assign(
        label=intervals["design"],
        series=intervals["quantity"],
        panel="Coverage, %",
        estimate=percent,
        ci_low=percent - margin,
        ci_high=percent + margin,
    )
    figure = forest_plot(frame)
    ax = figure.axes[0]
    ax.axvline(95, color=MUTED, linestyle="--", linewidth=1, zorder=1)
    ax.set_xlim(min(88, frame[["estimate", "ci_low"]].min(axis=None) - 1), 100.3)
    caption = "Coverage of 95% intervals and bands, with bars of two Monte Carlo standard errors."
    return Chart(caption, figure, "figures/coverage")
