"""Each arm's mixture of unit distributions, as a kernel density beside the benchmarks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.interpolate import PchipInterpolator
from scipy.stats import iqr

from wcf_core.arrays import Floats, Ints
from wcf_core.grid import Grid
from wcf_core.plots.forest import shared_legend
from wcf_core.plots.style import (
    CONTROL,
    INK,
    PAGE_WIDTH,
    TREATED,
    StyledFigure,
    plain_log_ticks,
    styled,
    wrapped,
)

_POINTS = 400
_BENCHMARK_POINTS = 200
_BENCHMARK_LINES = ("--", ":", "-.")
_BLOCK = 4096


@dataclass(frozen=True, eq=False)
class DensityPanel:
    """Quantile vectors Q (n, K) with their arms A. Without a grid, the levels are midpoints."""

    Q: Floats
    A: Ints
    title: str = ""
    benchmarks: Mapping[str, Floats] = field(default_factory=dict)
    note: str = ""
    fade_control: bool = False
    grid: Grid | None = None
    unit_weights: Floats | None = None


def silverman_bandwidth(values: Floats) -> float:
    """0.9 min(SD, IQR / 1.34) N^(-1/5), passing over a spread that ties have made zero."""
    spreads = [s for s in (np.std(values, ddof=1), iqr(values) / 1.34) if s > 0]
    spread = min(spreads, default=max(abs(values.flat[0]), 1.0) / 10)
    return float(0.9 * spread * values.size**-0.2)


def kernel_density(values: Floats, weights: Floats, at: Floats, bandwidth: float) -> Floats:
    total = np.zeros(len(at))
    for start in range(0, len(values), _BLOCK):
        block = slice(start, start + _BLOCK)
        total += np.exp(-0.5 * ((at[:, None] - values[block]) / bandwidth) ** 2) @ weights[block]
    return total / (weights.sum() * bandwidth * np.sqrt(2 * np.pi))


def density_curves(
    panel: DensityPanel, limits: tuple[float, float] | None = None, log: bool = False
) -> tuple[Floats, list[Floats]]:
    """The points, and the density of control, treated and each benchmark (of logs, if `log`)."""
    grid = panel.grid or Grid.midpoint(panel.Q.shape[1])
    floor = panel.Q[panel.Q > 0].min() / 2 if log else 0.0

    def scaled(values: Floats) -> Floats:
        return np.log(np.where(values > 0, values, floor)) if log else values

    Q = scaled(panel.Q)
    bandwidth = silverman_bandwidth(Q)
    unit_weights = np.ones(len(Q)) if panel.unit_weights is None else panel.unit_weights
    weights = np.outer(unit_weights, grid.weights)
    samples = [(Q[rows].ravel(), weights[rows].ravel()) for rows in (panel.A == 0, panel.A == 1)]
    fine = np.linspace(grid.levels[0], grid.levels[-1], _BENCHMARK_POINTS)
    for vector in panel.benchmarks.values():
        values = PchipInterpolator(grid.levels, vector)(fine) if len(vector) > 1 else vector
        samples.append((scaled(values), np.ones(len(values))))
    if limits is None:
        # A few extreme units must not push the rest into a corner.
        ends = np.array([np.quantile(values, [0.002, 0.995]) for values, _ in samples])
        at = np.linspace(ends.min() - 3 * bandwidth, ends.max() + 3 * bandwidth, _POINTS)
    else:
        low, high = scaled(np.array(limits, dtype=float))
        at = np.linspace(low, high, _POINTS)
    curves = [kernel_density(values, weight, at, bandwidth) for values, weight in samples]
    return (np.exp(at) if log else at), curves


@styled()
def draw_densities(
    ax: Axes,
    panel: DensityPanel,
    *,
    arms: tuple[str, str] = ("Control", "Treated"),
    limits: tuple[float, float] | None = None,
    log: bool = False,
    benchmark_order: Sequence[str] | None = None,
) -> None:
    """Draw one panel, with its highest curve scaled to 1. `arms` names control, then treated."""
    at, curves = density_curves(panel, limits, log)
    peak = max(curve.max() for curve in curves) or 1.0
    strengths = (0.35 if panel.fade_control else 1.0, 1.0)
    for curve, name, colour, alpha in zip(
        curves, arms, (CONTROL, TREATED), strengths, strict=False
    ):
        ax.fill_between(at, curve / peak, color=colour, alpha=0.09 * alpha, linewidth=0)
        ax.plot(at, curve / peak, color=colour, alpha=alpha)
        ax.plot([], [], color=colour, label=f" {wrapped(name)}")
    order = list(benchmark_order or panel.benchmarks)
    for curve, name in zip(curves[2:], panel.benchmarks, strict=True):
        line = _BENCHMARK_LINES[order.index(name) % len(_BENCHMARK_LINES)]
        ax.plot(at, curve / peak, line, color=INK, linewidth=1.1, label=f" {wrapped(name)}")
    ax.set_xlim(at[0], at[-1])
    if log:
        ax.set_xscale("log")
        plain_log_ticks(ax.xaxis)
    note_lines = len(panel.note.splitlines())
    ax.set_ylim(0, 1.05 + 0.11 * note_lines)
    ax.set_yticks([0, 0.5, 1])
    ax.set_title(wrapped(panel.title))
    ax.text(0.03, 0.99, panel.note, transform=ax.transAxes, va="top", fontsize=7.5)


@styled()
def density_plot(
    panels: Sequence[DensityPanel],
    xlabel: str,
    *,
    arms: tuple[str, str] = ("Control", "Treated"),
    limits: tuple[float, float] | None = None,
    log: bool = False,
    spare_panels: int = 0,
) -> Figure:
    """Up to three panels a row. The last `spare_panels` of `figure.axes` are left to the caller."""
    count = len(panels) + spare_panels
    columns = 2 if count == 4 else min(count, 3)
    rows = -(-count // columns)
    figure = StyledFigure(figsize=(PAGE_WIDTH, 0.4 + rows * (2.3 if columns == 3 else 2.7)))
    axes = [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
    order = list(dict.fromkeys(name for panel in panels for name in panel.benchmarks))
    for index, (ax, panel) in enumerate(zip(axes, panels, strict=False)):
        draw_densities(ax, panel, arms=arms, limits=limits, log=log, benchmark_order=order)
        ax.set_xlabel(wrapped(xlabel, 100 // columns))
        if index % columns == 0:
            ax.set_ylabel("Relative density")
    shared_legend(figure)
    return figure
