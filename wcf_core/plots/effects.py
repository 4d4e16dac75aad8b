"""Effects, contrasts and projection coefficients, with their intervals."""

import re

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from wcf_core.plots.forest import draw_forest, forest_plot
from wcf_core.plots.labels import (
    PERCENTILE,
    functional_label,
    group_labels,
    in_a_sentence,
    time_label,
)
from wcf_core.plots.panels import panel_grid
from wcf_core.plots.style import styled, wrapped

_IN_OUTCOME_UNITS = ("mean", "sd", "upper_mean", "reference")
_PROPORTIONS = re.compile(r"rate|gini|(top|bottom)[.\d]+|(below|gap|share):.+")
_QUANTILES = "Quantiles "


@styled()
def effects_figure(table: pd.DataFrame, outcome: str, level: float) -> Figure:
    """A forest plot of `effects()`, a contrast or a projection.

    With strata or terms there is a panel for each functional. An estimate whose error could not
    be estimated has no bar, and says so.
    """
    bounded = np.isfinite(table["std_error"])
    frame = table[["estimate"]].join(table[["ci_low", "ci_high"]].where(bounded))
    frame["note"] = np.where(bounded, "", "no SE")
    # The first column says what is estimated, and any other labels for whom.
    functionals = table.iloc[:, 0].map(str)
    if table.columns[0] == "quantile":
        functionals = _QUANTILES + functionals
    whom = table.loc[:, :"estimate"].iloc[:, 1:-1]
    whom = whom if whom.shape[1] else whom.assign(stratum="all")
    rows, interval = group_labels(whom), f"{100 * level:g}% interval"
    if rows.nunique() == 1:
        named = ", ".join(f"{name} {time_label(value)}" for name, value in whom.iloc[0].items())
        among = "" if named == "stratum all" else f" ({named.removeprefix('stratum all, ')})"
        axis = functionals.map(lambda name: f"{_axis_label(name, outcome)}{among}, with {interval}")
        return forest_plot(frame.assign(label=functionals.map(functional_label), panel=axis))
    return _panel_for_each(frame.assign(label=rows), functionals, f"Effect, with {interval}")


@styled()
def bounds_figure(table: pd.DataFrame, outcome: str) -> Figure:
    """Thick bars span the bounds under a confounder, and thin ones their confidence limits."""
    finite = table.replace([np.inf, -np.inf], np.nan)
    frame = finite[["estimate", "ci_low", "ci_high"]].assign(
        std_error=finite["bound_high"] - finite["estimate"],
        label=table["functional"].map(functional_label),
        panel=[
            f"{_axis_label(n, outcome)}: bounds and their 95% limits" for n in table["functional"]
        ],
    )
    if "multiple" in table:
        frame["series"] = table["multiple"].map("{:g} times as strong".format)
    return forest_plot(frame)


def _panel_for_each(frame: pd.DataFrame, functionals: pd.Series, xlabel: str) -> Figure:
    names, labels = list(functionals.unique()), list(frame["label"].unique())
    lines = max(wrapped(label).count("\n") + 1 for label in labels)
    height = 0.6 + len(labels) * (0.07 + 0.13 * lines)
    figure, axes = panel_grid([functional_label(name) for name in names], height, sharey=True)
    for ax, name in zip(axes, names, strict=True):
        draw_forest(ax, frame[functionals == name], labels=labels)
        ax.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    figure.supxlabel(xlabel, fontsize="medium")
    return figure


def _axis_label(functional: str, outcome: str) -> str:
    """Functionals share an axis only if they are known to share a unit."""
    prefixed = functional.startswith(("reference_", _QUANTILES))
    if functional in _IN_OUTCOME_UNITS or prefixed or PERCENTILE.fullmatch(functional):
        return f"Effect, in units of {outcome}"
    if _PROPORTIONS.fullmatch(functional):
        return "Effect, on a scale from 0 to 1"
    return f"Effect on {in_a_sentence(functional)}"
