"""Overlap of the propensities, and balance of the covariates."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from wcf_core.plots.forest import shared_legend
from wcf_core.plots.style import (
    CONTROL,
    FAINT,
    INK,
    MUTED,
    PAGE_WIDTH,
    PALETTE,
    TREATED,
    StyledFigure,
    styled,
    wrapped,
)

_MAX_COVARIATES = 40  # as many rows as fit a page
_TOLERABLE_DIFFERENCE = 0.1  # the usual rule of thumb


@styled()
def overlap_figure(table: pd.DataFrame, band: tuple[float, float], arms: tuple[str, str]) -> Figure:
    """Mirrored histograms of the column `propensity`, by the 0/1 column `treated`."""
    low, high = band
    figure = StyledFigure(figsize=(PAGE_WIDTH, 2.8))
    ax = figure.subplots()
    edges = np.linspace(0, 1, 41)
    for arm, sign, colour in ((1, 1, TREATED), (0, -1, CONTROL)):
        counts = np.histogram(table["propensity"][table["treated"] == arm], edges)[0]
        label = f" {wrapped(arms[arm])} ({counts.sum():,})"
        ax.bar(edges[:-1], sign * counts, 0.9 * edges[1], align="edge", color=colour, label=label)
    ax.axvspan(0, low, color=FAINT, zorder=0, label=f"Below {low} or above {high}")
    ax.axvspan(high, 1, color=FAINT, zorder=0)
    ax.axhline(0, color=INK, linewidth=0.7)
    ax.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda count, _: f"{abs(count):,.0f}"))
    ax.set(xlim=(0, 1), xlabel="Probability of treatment", ylabel="Units")
    shared_legend(figure)
    return figure


@styled()
def balance_figure(table: pd.DataFrame) -> Figure:
    """Standardised differences before and after weighting, the largest at the top."""
    size = table[["smd_raw", "smd_weighted"]].abs().max(axis=1)
    shown = table.loc[size.sort_values(ascending=False, kind="stable").index[:_MAX_COVARIATES]]
    # A covariate that separates the arms has an infinite difference: it is named, not drawn.
    differences = shown[["smd_raw", "smd_weighted"]].replace([np.inf, -np.inf], np.nan)
    labels = [
        wrapped(name) + ("" if np.isfinite(raw) else " (separates the arms)")
        for name, raw in zip(shown["covariate"], shown["smd_raw"], strict=True)
    ]
    lines = max((label.count("\n") + 1 for label in labels), default=1)
    figure = StyledFigure(figsize=(PAGE_WIDTH, 1.1 + len(shown) * (0.07 + 0.13 * lines)))
    ax = figure.subplots()
    y, (raw, weighted) = np.arange(len(shown)), differences.to_numpy(dtype=float).T
    limit = _TOLERABLE_DIFFERENCE
    ax.axvspan(-limit, limit, color=FAINT, zorder=0, label=f"Within {limit}")
    ax.hlines(y, raw, weighted, color=MUTED, linewidth=0.6)
    ax.plot(raw, y, "o", color=MUTED, markerfacecolor="white", markersize=5, label="Unweighted")
    ax.plot(weighted, y, "o", color=PALETTE[0], markersize=5, label="Weighted as in the estimates")
    ax.axvline(0, color=INK, linewidth=0.7, zorder=1)
    ax.set_yticks(y, labels)
    ax.set_ylim(max(len(shown), 1) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    rest = f" (largest {len(shown)} of {len(table):,})" if len(shown) < len(table) else ""
    ax.set_xlabel(f"Standardised mean difference, treated less control{rest}")
    shared_legend(figure)
    return figure
