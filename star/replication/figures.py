"""The paper's two STAR figures."""

import numpy as np
import pandas as pd

from applications.reporting.charts import Chart
from applications.studies.replication.covariates import QUARTILES
from applications.studies.replication.fits import Fits, Specification
from star.data.benchmarks import GRID
from star.replication.analysis import SCALE
from star.replication.published import LITERATURE_MEAN
from wcf_core.plots.densities import DensityPanel, density_plot
from wcf_core.plots.forest import draw_forest, effect_rows, forest_plot
from wcf_core.plots.style import INK, MUTED, styled

_SCORE_LIMITS = (-3.5, 3.5)
_TITLES = {"Q1": "Q1: fewest free lunches", "Q4": "Q4: most free lunches", "all": "All classrooms"}


def estimates_chart(fits: Fits) -> Chart:
    layers = {
        "Calibrated effect": fits.average("primary"),
        "Placebo (treatment permuted)": fits.average("placebo")[["estimate"]],
    }
    return Chart(
        "Calibrated effects of a small class, averaged over three seeds. Thick bars span one "
        "standard error either side, and thin bars the 95% interval. The dashed line is the mean "
        "effect found in pupil-level studies.",
        forest_plot(
            effect_rows(layers, SCALE), guides={"Literature's mean effect": LITERATURE_MEAN}
        ),
        "estimates",
    )


@styled()
def densities_chart(main: Specification, fits: Fits) -> Chart:
    Q, A, benchmark = main.units.Q, main.units.A, np.asarray(main.reference)
    distance = GRID.distance(Q, benchmark)
    strata = {name: np.asarray(main.by == name) for name in QUARTILES} | {"all": A >= 0}
    panels = [
        DensityPanel(Q[rows], A[rows], _TITLES.get(name, name), {"Control benchmark": benchmark})
        for name, rows in strata.items()
    ]
    figure = density_plot(
        panels,
        "Standardised maths score",
        arms=("Control classes", "Small classes"),
        limits=_SCORE_LIMITS,
        spare_panels=1,
    )
    raw = [
        distance[rows & (A == 1)].mean() - distance[rows & (A == 0)].mean()
        for rows in strata.values()
    ]
    calibrated = fits.average("primary", None).loc["reference"].loc[list(strata)]
    labels = [name.capitalize() for name in strata]
    contrasts = pd.concat(
        [
            calibrated.assign(label=labels, series="Calibrated"),
            pd.DataFrame({"label": labels, "estimate": raw, "series": "Raw"}),
        ],
        ignore_index=True,
    )
    ax = figure.axes[-1]
    draw_forest(ax, contrasts, colours=(INK, MUTED))
    ax.set(title="Reference contrast", xlabel="Change in distance", ylim=(len(labels) - 0.4, -1.4))
    ax.legend(
        loc="upper center",
        ncols=2,
        handletextpad=0,
        borderaxespad=0,
        frameon=True,
        edgecolor="none",
        framealpha=1,
    )
    return Chart(
        "Score densities of each arm by the school's free-lunch quartile: equal mixtures of the "
        "classrooms, not adjusted for covariates. The last panel shows how a small class changes "
        "the distance to the benchmark, with bars as in the previous figure.",
        figure,
        "densities",
    )
