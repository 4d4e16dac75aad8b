"""Entries drawn as panels of points with one-standard-error bars."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from applications.reporting.charts import Chart
from simulations.designs import FAMILIES
from simulations.reporting.labels import label, levels, replication_count
from wcf_core.plots.style import INK, MUTED, PAGE_WIDTH, PALETTE, plain_log_ticks, styled

# A series keeps its colour and marker in every figure, whatever else is drawn.
_LOOKS = {
    "method": {"paper": 0, "causal-drf": 1, "drf": 2, "default": 3},
    "design": {name: look for look, name in enumerate(FAMILIES["LS"])},
    "propensity": {"logistic": 0, "random_forest": 4, "gradient_boosting": 5, "oracle": 6},
}
_MARKERS = "os^DvPX"
_RING: dict[str, Any] = {"marker": "o", "markersize": 7.5, "mfc": "none", "mew": 0.6, "ls": ""}


class Panel(NamedTuple):
    title: str
    entries: pd.DataFrame
    x: str = "design"
    series: str = "method"


def metric_panels(entries: pd.DataFrame, x: str = "design") -> list[Panel]:
    return [
        Panel(label("metric", metric), entries[entries["metric"] == metric], x)
        for metric in levels(entries, "metric")
    ]


def plotted(entries: pd.DataFrame) -> pd.DataFrame:
    """Replicated and published entries, with our corrections of standard errors applied."""
    if "source" not in entries:
        return entries.assign(source="replicated")
    keys = [name for name in entries if name not in ("se", "source")]
    corrected = entries[entries["source"] == "corrected"].set_index(keys)["se"]
    shown = entries[entries["source"] != "corrected"].join(corrected.rename("fixed"), on=keys)
    return shown.assign(se=shown["fixed"].fillna(shown["se"]))


@styled()
def panel_chart(
    name: str, caption: str, panels: Sequence[Panel], n_columns: int, height: float = 1.9
) -> list[Chart]:
    """One chart of the panels that have entries, or none. `height` is a row's, in inches."""
    panels = [
        panel._replace(entries=plotted(panel.entries)) for panel in panels if len(panel.entries)
    ]
    if not panels:
        return []
    n_columns = min(n_columns, len(panels))
    n_rows = -(-len(panels) // n_columns)
    figure = Figure(figsize=(PAGE_WIDTH, n_rows * height + 0.35))
    legend: dict[str, Line2D] = {}
    for position, panel in enumerate(panels, start=1):
        legend |= _draw(figure.add_subplot(n_rows, n_columns, position), panel)
    drawn = pd.concat(panel.entries for panel in panels)
    caption += f" Bars, where they outgrow the marker, are one SE over {replication_count(drawn)}"
    if (drawn["source"] == "published").any():
        legend["Published"] = Line2D([], [], color=INK, **_RING)
        caption += "; rings are the published values"
    figure.legend(legend.values(), legend, loc="outside lower center", ncols=min(len(legend), 5))
    return [Chart(f"{caption}. Log scales; lower is better.", figure, f"figures/{name}")]


def _draw(axes: Axes, panel: Panel) -> dict[str, Line2D]:
    xs, names = levels(panel.entries, panel.x), levels(panel.entries, panel.series)
    is_trend = panel.x in ("n", "K", "M")
    step = 0.1 if is_trend else 0.8 / (len(names) + 0.5)
    legend = {}
    for index, name in enumerate(names):
        look = _LOOKS[panel.series][name]
        style: dict[str, Any] = {
            "color": PALETTE[look],
            "marker": _MARKERS[look],
            "markersize": 3.6,
        }
        style |= {"linestyle": "-" if is_trend else "", "linewidth": 1}
        rows = panel.entries[panel.entries[panel.series] == name]
        at = rows[panel.x].map(xs.index) + step * (index - (len(names) - 1) / 2)
        rows = rows.assign(at=at).sort_values("at")
        ours, theirs = (rows[rows["source"] == source] for source in ("replicated", "published"))
        axes.errorbar(ours["at"], ours["value"], ours["se"].fillna(0), elinewidth=0.9, **style)
        axes.plot(theirs["at"], theirs["value"], color=PALETTE[look], **_RING)
        legend[label(panel.series, name)] = Line2D([], [], **style)
    families = [str(x).rstrip("0123456789") for x in xs] if panel.x == "design" else []
    for gap in range(1, len(families)):
        if families[gap] != families[gap - 1] and families[gap] in FAMILIES:
            axes.axvline(gap - 0.5, color=MUTED, linewidth=0.6, linestyle=":")
    axes.set(title=panel.title, yscale="log", xlim=(-0.5, len(xs) - 0.5))
    axes.margins(y=0.1)
    axes.set_xticks(np.arange(len(xs)), [str(x).removeprefix("SYM-") for x in xs])
    axes.set_xlabel(panel.x if is_trend else "")
    axes.grid(axis="y")
    plain_log_ticks(axes.yaxis)
    low, high = axes.get_ylim()
    if high < 8 * low:  # too narrow for ticks at 1, 2 and 5
        axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        axes.minorticks_off()
    return legend
