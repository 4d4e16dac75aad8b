"""Forest plots: one row for each estimate, with its interval.

The frame has the columns `label` and `estimate`, and any of these:

- `ci_low`, `ci_high`: a thin bar. `std_error`: a thick bar, one SE either side.
  An estimate with neither is an open marker.
- `series`: estimates that share a row, told apart by colour and marker.
- `panel`: rows with an axis of their own, which this text labels.
- `note`: text in the right margin.

Rows, series and panels keep the order in which they first appear.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from wcf_core.plots.labels import functional_label
from wcf_core.plots.style import INK, MUTED, PAGE_WIDTH, PALETTE, StyledFigure, styled, wrapped

_MARKERS = "oDs^vPX"
_OPTIONAL = {
    "ci_low": np.nan,
    "ci_high": np.nan,
    "std_error": np.nan,
    "series": "",
    "panel": "",
    "note": "",
}


def _completed(frame: pd.DataFrame) -> pd.DataFrame:
    frame = frame.assign(**{name: fill for name, fill in _OPTIONAL.items() if name not in frame})
    texts = ["label", "series", "panel", "note"]
    return frame.assign(**{name: frame[name].astype(object).fillna("").map(str) for name in texts})


def effect_rows(layers: Mapping[str, pd.DataFrame], scale: str) -> pd.DataFrame:
    """A forest frame from estimates indexed by functional, one series for each layer.

    `scale` labels the axis. Skewness has no unit, so it gets an axis of its own.
    """
    frame = pd.concat(layer.assign(series=name) for name, layer in layers.items())
    skewness = frame.index == "skewness"
    frame = frame.assign(
        label=frame.index.map(functional_label), panel=np.where(skewness, "No unit", scale)
    )
    return pd.concat([frame[~skewness], frame[skewness]], ignore_index=True)


@styled()
def draw_forest(
    ax: Axes,
    frame: pd.DataFrame,
    *,
    labels: Sequence[str] | None = None,
    series: Sequence[str] | None = None,
    colours: Sequence[str] = PALETTE,
) -> None:
    """Draw one panel. `labels` and `series` fix the rows and the colours across panels."""
    frame = _completed(frame)
    labels = list(labels or frame["label"].unique())
    series = list(series or frame["series"].unique())
    y = frame["label"].map(labels.index).to_numpy(float)
    # Only series that meet in a row need to step aside.
    rank = frame["series"].map(series.index).groupby(frame["label"].to_numpy())
    count = rank.transform("nunique").to_numpy()
    place = rank.rank(method="dense").to_numpy() - 1
    y = y + (place - (count - 1) / 2) * np.minimum(0.26, 0.75 / count)
    for index, name in enumerate(series):
        chosen = (frame["series"] == name).to_numpy()
        if not chosen.any():
            continue
        rows, colour = frame[chosen], colours[index % len(colours)]
        estimate, error = rows["estimate"], rows["std_error"]
        ax.hlines(y[chosen], rows["ci_low"], rows["ci_high"], color=colour, linewidth=0.9)
        ax.hlines(y[chosen], estimate - error, estimate + error, color=colour, linewidth=2.4)
        has_bar = rows[["ci_low", "std_error"]].notna().any(axis=None)
        ax.plot(
            estimate,
            y[chosen],
            linestyle="none",
            marker=_MARKERS[index % len(_MARKERS)],
            markersize=5.5 if index == 0 else 4.6,
            markerfacecolor=colour if has_bar else "white",
            markeredgecolor=colour,
            label=_legend_text(name),
        )
    margin = ax.get_yaxis_transform()
    for label, notes in frame[frame["note"] != ""].groupby("label")["note"]:
        ax.text(1.02, labels.index(label), ", ".join(notes), transform=margin, va="center")
    ax.axvline(0, color=INK, linewidth=0.7, zorder=1)
    ax.set_yticks(range(len(labels)), [wrapped(label) for label in labels])
    ax.set_ylim(len(labels) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    ax.grid(axis="x")


def _legend_text(name: str) -> str:
    # Matplotlib leaves a label that starts with an underscore out of the legend.
    return f" {wrapped(name, 44)}" if name.startswith("_") else wrapped(name, 44)


@styled()
def forest_plot(
    frame: pd.DataFrame,
    *,
    guides: Mapping[str, float] | None = None,
    side_by_side: bool = False,
    labels: Sequence[str] | None = None,
) -> Figure:
    """Panels stacked or side by side; `labels` fixes their rows. The first shows the `guides`."""
    frame = _completed(frame)
    panels = dict(iter(frame.groupby("panel", sort=False)))
    series = list(frame["series"].unique())
    lines = max(wrapped(label).count("\n") + 1 for label in frame["label"])
    crowd = frame.groupby(["panel", "label"])["series"].nunique().max()
    row_height = max(0.13 + 0.11 * crowd, 0.06 + 0.135 * lines)
    if side_by_side:
        labels = list(labels or frame["label"].unique())
        width = max(PAGE_WIDTH, 2.4 + 1.5 * len(panels))
        figure = StyledFigure(figsize=(width, 1.0 + row_height * len(labels)))
        axes = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    else:
        rows = [panel["label"].nunique() + 0.2 for panel in panels.values()]
        figure = StyledFigure(figsize=(PAGE_WIDTH, 0.4 + 0.5 * len(rows) + row_height * sum(rows)))
        axes = figure.subplots(len(panels), height_ratios=rows, squeeze=False)[:, 0]
    for ax, (title, panel) in zip(axes, panels.items(), strict=True):
        draw_forest(ax, panel, labels=labels, series=series)
        ax.set_xlabel(wrapped(title, 24 if side_by_side else 80))
        ax.xaxis.set_major_locator(MaxNLocator(4 if side_by_side else 7, steps=[1, 2, 5, 10]))
    for name, value in (guides or {}).items():
        axes[0].axvline(value, color=MUTED, linestyle="--", linewidth=1, label=name, zorder=1)
    shared_legend(figure)
    return figure


@styled()
def shared_legend(figure: Figure, axes: Sequence[Axes] | None = None) -> None:
    """One legend above the panels, with each label once."""
    entries = {
        label: handle
        for ax in axes or figure.axes
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    if entries:
        longest = max(len(line) for label in entries for line in label.splitlines())
        fitting = int(figure.get_figwidth() * 15.5 // (longest + 8))
        if sum(len(label) + 8 for label in entries) < figure.get_figwidth() * 15.5:
            fitting = len(entries)
        columns = max(1, min(len(entries), fitting))
        figure.legend(entries.values(), entries, loc="outside upper center", ncols=columns)
