"""The p-values of several tests, on one logarithmic axis."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from wcf_core.plots.forest import shared_legend
from wcf_core.plots.labels import functional_label
from wcf_core.plots.style import MUTED, PAGE_WIDTH, PALETTE, StyledFigure, styled, wrapped

_MAX_TESTS = 40  # as many rows as fit a page
_SMALLEST = 1e-4  # where tables, too, stop telling p-values apart
_LEVEL = 0.05


@styled()
def p_value_figure(table: pd.DataFrame, label_columns: list[str]) -> Figure:
    """A row for each test, with `p_value` and, if the table has it, `p_adjusted`."""
    shown = table.nsmallest(_MAX_TESTS, "p_value").sort_index()
    labels = [wrapped(_label(row), 44) for row in shown[label_columns].to_dict("records")]
    lines = max((label.count("\n") + 1 for label in labels), default=1)
    figure = StyledFigure(figsize=(PAGE_WIDTH, 1.1 + len(shown) * (0.07 + 0.13 * lines)))
    ax = figure.subplots()
    y, alone = np.arange(len(shown)), shown["p_value"].clip(_SMALLEST)
    if "p_adjusted" in shown:
        adjusted, name = shown["p_adjusted"].clip(_SMALLEST), "Adjusted for all the tests"
        ax.hlines(y, alone, adjusted, color=MUTED, linewidth=0.6)
        ax.plot(adjusted, y, "o", color=MUTED, markerfacecolor="white", markersize=7, label=name)
    ax.plot(alone, y, "o", color=PALETTE[0], markersize=4.5, label="One test alone")
    ax.axvline(_LEVEL, color=MUTED, linestyle="--", linewidth=1, zorder=1, label="5% level")
    ax.set_xscale("log")
    ax.set_xlim(0.7 * _SMALLEST, 1.3)
    ax.set_xticks([_SMALLEST, 0.001, 0.01, 0.1, 1], [f"≤ {_SMALLEST}", "0.001", "0.01", "0.1", "1"])
    ax.minorticks_off()
    ax.set_yticks(y, labels)
    ax.set_ylim(len(shown) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    ax.grid(axis="both")
    rest = f" (smallest {len(shown)} of {len(table):,})" if len(shown) < len(table) else ""
    ax.set_xlabel(f"p-value{rest}")
    shared_legend(figure)
    return figure


def _label(row: dict[str, object]) -> str:
    words: dict[str, Callable[[str], str]] = {
        "hypothesis": str.capitalize,
        "functional": functional_label,
        "quantile": lambda level: f"Quantile {float(level):.3g}",
    }
    return ": ".join(
        words.get(name, str)(str(value)) for name, value in row.items() if value != "all"
    )
