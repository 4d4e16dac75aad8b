"""Figures of the estimator's results. Each takes a result and returns a matplotlib Figure."""

from wcf_core.plots.curves import plot_conditional_effects, plot_quantile_effects
from wcf_core.plots.diagnostics import plot_balance, plot_overlap
from wcf_core.plots.effects import plot_effects

__all__ = [
    "plot_balance",
    "plot_conditional_effects",
    "plot_effects",
    "plot_overlap",
    "plot_quantile_effects",
]
