"""Effect curves with their pointwise intervals and simultaneous bands."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from wcf_core.plots.forest import shared_legend
from wcf_core.plots.labels import functional_label, group_labels, in_a_sentence, stratum_label
from wcf_core.plots.panels import panel_grid
from wcf_core.plots.style import INK, MUTED, PALETTE, styled, wrapped

# With fewer points than this, a line would suggest values that were not estimated.
_LEAST_FOR_A_LINE = 5


@styled()
def quantile_figure(table: pd.DataFrame, outcome: str, level: float) -> Figure:
    """The effect at each quantile level, in a panel for each stratum or event time."""
    panels = dict(
        iter(table.groupby(group_labels(table.loc[:, :"estimate"].iloc[:, 1:-1]), sort=False))
    )
    single = len(panels) == 1
    titles = ["" if single and name == stratum_label("all") else str(name) for name in panels]
    figure, axes = panel_grid(titles, 2.9 if single else 2.0, sharey=True)
    for ax, rows in zip(axes, panels.values(), strict=True):
        _draw_curve(ax, rows["quantile"], rows, level)
        ax.set_xlim(0, 1)
        ax.xaxis.set_major_formatter(PercentFormatter(1))
        ax.set_xticks(np.linspace(0, 1, 11 if single else 5))
    return _finished(figure, "Quantile level within the unit", f"Effect on {outcome}")


@styled()
def moderator_figure(table: pd.DataFrame, moderator: str, ylabel: str, level: float) -> Figure:
    """The effect along the moderator, in a panel for each functional."""
    panels = dict(iter(table.groupby("functional", sort=False)))
    titles = [functional_label(str(name)) for name in panels]
    figure, axes = panel_grid(titles, 2.9 if len(panels) == 1 else 1.9)
    for ax, rows in zip(axes, panels.values(), strict=True):
        _draw_curve(ax, rows["moderator"], rows, level)
        ax.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    return _finished(figure, moderator, ylabel)


@styled()
def event_study_figure(table: pd.DataFrame, outcome: str, level: float) -> Figure:
    """The effect at each event time, in a panel for each functional."""
    panels = dict(iter(table.groupby("functional", sort=False)))
    titles = [functional_label(str(name)) for name in panels]
    figure, axes = panel_grid(titles, 2.9 if len(panels) == 1 else 1.9)
    low, high = min(table["event_time"].min(), -1), table["event_time"].max()
    width = min(7.0, 200 / min(len(panels), 3) / (high - low + 1))
    for ax, rows in zip(axes, panels.values(), strict=True):
        _draw_curve(ax, rows["event_time"], rows, level, bar_width=width)
        ax.plot(-1, 0, "s", color=MUTED, markersize=min(width, 4), label="Base period")
        ax.axvline(-0.5, color=MUTED, linestyle="--", linewidth=0.7, zorder=1)
        ax.set_xlim(low - 0.6, high + 0.6)
        ax.xaxis.set_major_locator(MaxNLocator(8, integer=True, steps=[1, 2, 5, 10]))
    return _finished(figure, "Periods since the event", f"Effect on {outcome}")


@styled()
def ranking_figure(
    curve: pd.DataFrame, groups: pd.DataFrame | None, outcome: str, level: float
) -> Figure:
    """The ranking curve and, beside it, the effect in each priority group."""
    titles = ["Extra effect among those ranked first", "Effect in each priority group"]
    figure, axes = panel_grid(titles[: 1 if groups is None else 2], 2.6)
    _draw_curve(axes[0], curve["share"], curve, level)
    axes[0].set(xlim=(0, 1), xlabel="Share of units, from the top of the ranking")
    axes[0].xaxis.set_major_formatter(PercentFormatter(1))
    if groups is not None:
        x = np.arange(1, len(groups) + 1)
        axes[1].vlines(x, groups["ci_low"], groups["ci_high"], PALETTE[0], alpha=0.3, linewidth=7)
        axes[1].plot(x, groups["estimate"], "o", markersize=4.5)
        axes[1].axhline(0, color=INK, linewidth=0.7, zorder=1)
        axes[1].set(xlim=(0.5, len(x) + 0.5), xlabel="Group (1 is ranked first)")
        axes[1].xaxis.set_major_locator(MaxNLocator(integer=True))
        axes[1].grid(axis="y")
    what = in_a_sentence(curve["functional"].iloc[0])
    figure.supylabel(wrapped(f"Effect on the {what} of {outcome}", 40), fontsize="medium")
    shared_legend(figure)
    return figure


def _draw_curve(
    ax: Axes, x: pd.Series, table: pd.DataFrame, level: float, bar_width: float | None = None
) -> None:
    """A `bar_width` asks for bars, however many points there are."""
    colour, share = PALETTE[0], f"{100 * level:g}%"
    bounded = np.isfinite(table["std_error"])
    joined, width = bar_width is None and len(table) >= _LEAST_FOR_A_LINE, bar_width or 7
    limits = [("band", "simultaneous band", 0.15), ("ci", "pointwise interval", 0.3)]
    for name, kind, alpha in limits if bounded.any() else []:
        label = f"{share} {kind}"
        low, high = (table[f"{name}_{end}"].where(bounded) for end in ("low", "high"))
        if joined:
            ax.fill_between(x, low, high, color=colour, alpha=alpha, linewidth=0, label=label)
        else:
            ax.vlines(x, low, high, color=colour, alpha=alpha, linewidth=width, label=label)
    if bounded.any():
        estimate, size = table["estimate"].where(bounded), min(width, 4.5)
        ax.plot(x, estimate, "-" if joined else "o", markersize=size, label="Estimate")
    if not bounded.all():
        lone = table["estimate"].mask(bounded)
        ax.plot(x, lone, "o", color=colour, markerfacecolor="white", markersize=3, label="No SE")
    ax.axhline(0, color=INK, linewidth=0.7, zorder=1)
    ax.grid(axis="y")


def _finished(figure: Figure, xlabel: str, ylabel: str) -> Figure:
    figure.supxlabel(wrapped(xlabel, 90), fontsize="medium")
    figure.supylabel(wrapped(ylabel, 44), fontsize="medium")
    shared_legend(figure)
    return figure
