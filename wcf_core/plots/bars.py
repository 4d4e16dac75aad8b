"""Horizontal bars: the covariates' importance, and the leaves of a treatment rule."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wcf_core.plots.style import CONTROL, PAGE_WIDTH, TREATED, StyledFigure, styled, wrapped

_MOST_BARS = 25


@styled()
def importance_figure(table: pd.DataFrame) -> Figure:
    shown = table.head(_MOST_BARS)
    figure, ax = _bars(shown["covariate"], shown["importance"], [CONTROL] * len(shown))
    rest = f" (largest {len(shown)} of {len(table):,})" if len(shown) < len(table) else ""
    ax.set_xlabel(f"How far the predicted effect moves with the covariate{rest}")
    return figure


@styled()
def policy_figure(table: pd.DataFrame) -> Figure:
    figure, ax = _bars(
        table["rule"], table["n"], np.where(table["treat"], TREATED, CONTROL).tolist()
    )
    for y, (n, treat) in enumerate(zip(table["n"], table["treat"], strict=True)):
        ax.annotate(
            "Treat" if treat else "Do not treat",
            (n, y),
            (4, 0),
            textcoords="offset points",
            va="center",
        )
    ax.margins(x=0.2)
    ax.set_xlabel("Units")
    return figure


def _bars(labels: pd.Series, lengths: pd.Series, colours: list[str]) -> tuple[Figure, Axes]:
    texts = [wrapped(label, 48) for label in labels]
    lines = max(text.count("\n") + 1 for text in texts)
    figure = StyledFigure(figsize=(PAGE_WIDTH, 0.7 + len(texts) * (0.15 + 0.13 * lines)))
    ax = figure.subplots()
    ax.barh(range(len(texts)), lengths, 0.65, color=colours)
    ax.set_yticks(range(len(texts)), texts)
    ax.invert_yaxis()
    ax.tick_params(axis="y", length=0)
    ax.grid(axis="x")
    return figure, ax
