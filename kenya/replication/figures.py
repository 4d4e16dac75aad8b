"""The paper's two Kenya figures."""

import pandas as pd

from applications.reporting.charts import Chart
from applications.studies.replication.fits import Fits
from kenya.replication.analysis import SCALE
from wcf_core import Units
from wcf_core.arrays import Floats
from wcf_core.plots.densities import DensityPanel, density_plot
from wcf_core.plots.forest import effect_rows, forest_plot

_THOUSAND = 1000
_SPENDING_LIMITS = (3.0, 300.0)


def estimates_chart(fits: Fits, tests: pd.DataFrame) -> Chart:
    """`tests` are the overall permutation tests, by functional."""
    notes = tests["p_value"].map(lambda p: f"p = {p:.3f}" if p >= 0.01 else f"p = {p:.4f}")
    layers = {
        "Calibrated effect": fits.average("primary"),
        "Raw contrast, with its permutation p-value": tests[["estimate"]].assign(note=notes),
    }
    return Chart(
        "Effects of cash transfers. Calibrated effects and their standard errors are means over "
        "three seeds: thick bars span one standard error either side, and thin bars the 95% "
        "interval. The two-sided p-values come from 10,000 permutations and are not adjusted for "
        "multiplicity. A negative distance effect is a move towards the benchmark.",
        forest_plot(effect_rows(layers, SCALE)),
        "estimates",
    )


def densities_chart(units: Units, references: dict[str, Floats]) -> Chart:
    benchmarks = {
        "(a) The two arms": {},
        "(b) Control benchmark": {"Control households, pooled": references["control"] / _THOUSAND},
        "(c) National benchmark": {"KIHBS 2015/16": references["KIHBS"] / _THOUSAND},
    }
    panels = [
        DensityPanel(units.Q / _THOUSAND, units.A, title, shown, fade_control=bool(shown))
        for title, shown in benchmarks.items()
    ]
    return Chart(
        "Densities of spending a person: equal mixtures of each arm's villages, not adjusted for "
        "covariates, on a log scale. Each panel is scaled to its highest curve.",
        density_plot(
            panels,
            "Thousand shillings a year",
            arms=("Control villages", "Treated villages"),
            limits=_SPENDING_LIMITS,
            log=True,
        ),
        "densities",
    )
