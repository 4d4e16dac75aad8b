"""The paper's two minimum-wage figures."""

import pandas as pd

from applications.reporting.charts import Chart
from applications.studies.replication.fits import Fits
from minwage.replication.analysis import SCALE
from wcf_core import Units
from wcf_core.arrays import Floats
from wcf_core.plots.densities import DensityPanel, density_plot
from wcf_core.plots.forest import effect_rows, forest_plot

_WAGE_LIMITS = (3.0, 120.0)


def paper_estimates(fits: Fits, variant: str) -> pd.DataFrame:
    """As the paper reports them: the mean over the seeds, with the standard error of seed 0."""
    first = fits.seed(variant, 0)
    estimate, margin = fits.average(variant)["estimate"], first["ci_high"] - first["estimate"]
    return first[["std_error"]].assign(
        estimate=estimate, ci_low=estimate - margin, ci_high=estimate + margin
    )


def estimates_chart(fits: Fits) -> Chart:
    layers = {
        "Full sample": paper_estimates(fits, "primary"),
        "Propensity in [0.05, 0.95], refitted": paper_estimates(fits, "trimmed"),
    }
    return Chart(
        "Calibrated contrasts of a minimum-wage increase, averaged over three seeds. Thick bars "
        "span seed 0's standard error either side, and thin bars the 95% interval. A negative "
        "distance contrast is a move towards the benchmark.",
        forest_plot(effect_rows(layers, SCALE)),
        "estimates",
    )


def densities_chart(fits: Fits, references: dict[str, Floats]) -> Chart:
    samples = {"Full sample": "primary", "Overlap band": "trimmed"}
    panels = [
        _panel(title, fits.samples[variant, 0].units, references)
        for title, variant in samples.items()
    ]
    return Chart(
        "Wage densities of each arm: equal mixtures of the state-years, not adjusted for "
        "covariates, on a log scale. The right panel is the sample that seed 0's propensities "
        "keep. d₀ and d₁ are the mean distances of control and treated units to the Nordic "
        "benchmark, and Δd is their difference.",
        density_plot(
            panels,
            "Hourly wage (2016 dollars, log scale)",
            arms=("No increase", "Increase"),
            limits=_WAGE_LIMITS,
            log=True,
        ),
        "densities",
    )


def _panel(title: str, units: Units, references: dict[str, Floats]) -> DensityPanel:
    distance = units.grid.distance(units.Q, references["Nordic"])
    control, treated = (distance[arm == units.A].mean() for arm in (0, 1))
    return DensityPanel(
        units.Q,
        units.A,
        f"{title}, n = {len(units)}",
        {"Nordic, scaled": references["Nordic"], "US 2016": references["US_2016"]},
        note=f"d₀ = {control:.2f},  d₁ = {treated:.2f},  Δd = {treated - control:+.2f}",
    )
