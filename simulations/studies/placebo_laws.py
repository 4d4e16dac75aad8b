"""Laws that never were, drawn at random on the minimum-wage panel: their true effect is zero."""

import warnings
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from applications.reporting.tables import Table
from simulations.runner.cells import Cell, Row, Settings
from simulations.runner.study import Findings, Study
from simulations.trials.pools import pool
from simulations.trials.study import FIRST_SEED, holds
from wcf_core import DifferenceInDifferences, Panel, WCFWarning

REVISION = 1
_DRAWS = 400
_WINDOW = (-3, 3)
_STATE_YEARS = partial(pool, "minwage")


class Laws(NamedTuple):
    states: int
    description: str = "each in a random year"
    one_year: bool = False
    covariates: tuple[str, ...] = ()


DESIGNS = {
    "laws5": Laws(5),
    "laws10": Laws(10),
    "laws25": Laws(25),
    "laws5-together": Laws(5, "all in one year", one_year=True),
    "laws25-adjusted": Laws(
        25, "all in one year, with two covariates", True, ("hsl_share_lag", "log_earner_pop_lag")
    ),
}


def placebo_panel(laws: Laws, rng: np.random.Generator) -> Panel:
    """Each law leaves room for the whole window."""
    units = _STATE_YEARS()
    state, year = zip(*(label.split("-") for label in units.ids), strict=True)
    codes, years = pd.factorize(np.array(state))[0], np.array(year, dtype=int)
    first, last = years.min() - _WINDOW[0], years.max() - _WINDOW[1]
    adopted = np.zeros(codes.max() + 1)
    chosen = rng.choice(len(adopted), laws.states, replace=False)
    adopted[chosen] = rng.integers(first, last + 1, 1 if laws.one_year else laws.states)
    X = units.X[list(laws.covariates)]
    return Panel(units.Q, codes, years, first_treated=adopted[codes], X=X)


def run(design: str, method: str, replication: int) -> list[Row]:
    panel = placebo_panel(DESIGNS[design], np.random.default_rng(FIRST_SEED + replication))
    with warnings.catch_warnings(action="ignore", category=WCFWarning):
        model = DifferenceInDifferences(_WINDOW, scale="log").fit(panel)
        effects, curve = model.effects(), model.quantile_effects().tidy()
        by_time, pretrends = model.event_study().select(functional="mean").tidy(), model.pretrends()
    table = effects.tidy().set_index("functional")
    p = pretrends.tidy().set_index("functional")["p_value"]
    usual = stats.norm.isf(0.025) * np.linalg.norm(effects.influence()["mean"])
    row = {
        name: holds(table.loc[[name], ["ci_low", "ci_high"]], 0)
        for name in ("mean", "sd", "p10", "p90")
    }
    row |= {
        "quantile_band": holds(curve[["band_low", "band_high"]], 0),
        "event_band": holds(by_time[["band_low", "band_high"]], 0),
        "rejects_mean": int(p["mean"] < 0.05),
        "rejects_quantiles": int(p["all quantiles"] < 0.05),
        "usual": int(abs(table.at["mean", "estimate"]) <= usual),
    }
    return [row]


def _cells(replication: int) -> list[Cell]:
    common: Settings = {"method": "panel", "replication": replication}
    settings = ({"design": name, **common} for name in DESIGNS)
    return [
        Cell("laws", run, each, {"revision": REVISION}, 0.12, _STATE_YEARS) for each in settings
    ]


def _report(results: pd.DataFrame) -> Findings:
    headers = {
        "mean": "Mean",
        "sd": "SD",
        "p10": "p10",
        "p90": "p90",
        "quantile_band": "Quantile band",
        "event_band": "Event-study band",
        "usual": "Mean, usual error",
        "rejects_mean": "Pre-trend found: mean",
        "rejects_quantiles": "Pre-trend found: quantiles",
    }
    rows = [
        {
            "design": name,
            "laws": f"{laws.states} states, {laws.description}",
            "replications": len(draws),
        }
        | (100 * draws[list(headers)].mean()).round(4).to_dict()
        for name, laws in DESIGNS.items()
        if len(draws := results[results["design"] == name])
    ]
    text = (
        "Each draw gives a law to random states of the minimum-wage panel, and estimates its "
        "effect on log wages by difference in differences, three years either side of it. The "
        "true effect is zero. A 95% interval or band should hold zero in 95% of draws, and the 5% "
        "test should find a pre-trend in 5%. The usual error is that of other packages: the "
        "influence function's, with a normal quantile."
    )
    table = Table(
        "Coverage, and false pre-trends, in percent",
        pd.DataFrame(rows),
        "tables/placebo_laws",
        "A draw that gets no interval counts as a miss.",
        headers=headers | {"replications": "R"},
        digits=1,
        latex=True,
    )
    return Findings([text, table])


PLACEBO_LAWS = Study(
    "placebo-laws", "placebo laws in a real panel", _DRAWS, _cells, _report, published=False
)
