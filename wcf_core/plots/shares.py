"""The shares of an outcome's few values, without treatment and with it."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from wcf_core.plots.forest import shared_legend
from wcf_core.plots.style import CONTROL, PAGE_WIDTH, TREATED, StyledFigure, styled, wrapped

_WIDTH = 0.38


@styled()
def shares_figure(table: pd.DataFrame, outcome: str) -> Figure:
    """Two bars for each `value`, from the columns `untreated` and `treated`."""
    figure = StyledFigure(figsize=(PAGE_WIDTH, 2.8))
    ax, x = figure.subplots(), np.arange(len(table))
    arms = {"untreated": ("Without treatment", CONTROL), "treated": ("With treatment", TREATED)}
    for side, (column, (label, colour)) in zip((-0.5, 0.5), arms.items(), strict=True):
        bars = ax.bar(x + side * _WIDTH, table[column], _WIDTH, color=colour, label=label)
        ax.bar_label(bars, fmt="{:z.1%}" if len(table) <= 6 else "{:z.0%}", padding=2, fontsize=7)
    ax.set_xticks(x, table["value"])
    margin = max(0.6, (4 - len(table)) / 2)  # or one pair of bars would fill the page
    ax.set(xlim=(-margin, x[-1] + margin), xlabel=wrapped(outcome, 80))
    ax.set_ylabel("Average share of a unit's records")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.margins(y=0.12)
    shared_legend(figure)
    return figure
