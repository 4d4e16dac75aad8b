"""The released plotting functions. Each draws what the result's own `plot()` draws."""

from matplotlib.figure import Figure

from wcf_core.inference.conditional import ConditionalEffects
from wcf_core.inference.diagnostics import Balance, Overlap
from wcf_core.inference.effects import QuantileEffects
from wcf_core.inference.estimates import Estimates
from wcf_core.plots.curves import moderator_figure, quantile_figure
from wcf_core.plots.effects import effects_figure

__all__ = [
    "plot_balance",
    "plot_conditional_effects",
    "plot_effects",
    "plot_overlap",
    "plot_quantile_effects",
]


def plot_effects(effects: Estimates, outcome: str = "the outcome", level: float = 0.95) -> Figure:
    """A forest plot of `effects()`, a contrast or a projection."""
    return effects_figure(effects.tidy(level), outcome, level)


def plot_quantile_effects(
    curve: QuantileEffects, outcome: str = "the outcome", level: float = 0.95
) -> Figure:
    """The effect at each quantile level, in a panel for each stratum."""
    return quantile_figure(curve.tidy(level), outcome, level)


def plot_conditional_effects(
    effects: ConditionalEffects, moderator: str = "Moderator", level: float = 0.95
) -> Figure:
    """The effect along the moderator, in a panel for each functional."""
    return moderator_figure(effects.tidy(level), moderator, "Effect", level)


def plot_overlap(overlap: Overlap, arms: tuple[str, str] = ("Control", "Treated")) -> Figure:
    """Mirrored histograms of the propensity. `arms` names control, then treated."""
    return overlap.plot(arms)


def plot_balance(balance: Balance) -> Figure:
    """Standardised differences before and after weighting, the largest at the top."""
    return balance.plot()
