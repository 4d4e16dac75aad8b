"""From earners to state-year rows, and from those to the analysis table of a window of years."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from applications.studies.data.flow import SampleFlow
from minwage.data.morg import STAGE as RECORDS
from wcf_core.arrays import Floats
from wcf_core.grid import Grid
from wcf_core.quantiles import weighted_quantiles

GRID = Grid.midpoint(25)
MAIN_WINDOW = range(2000, 2017)
MIN_RECORDS = 20
STAGE = "state-years"

KEY = ["statefips", "year"]
QUANTILES = [f"q{k}" for k in range(1, len(GRID) + 1)]
SHARES = ["below_share", "hsl_share", "female_share"]
WAGE_COLUMNS = ["n_obs", "w_sum", *QUANTILES, *SHARES]
EVENT_COLUMNS = ["A1", "A2", "A3", "rmw", "min_mw", "min_fed_mw", "fed_only"]
LAG_OF = {"rmw_lag": "rmw", "med_wage_lag": "q13", "p10_wage_lag": "q3"} | {
    f"{name}_lag": name for name in ("w_sum", *SHARES)
}
COLUMNS = [*KEY, *WAGE_COLUMNS, *EVENT_COLUMNS, *LAG_OF, "log_mw_lag"]


@dataclass(frozen=True, eq=False)
class WageYear:
    """One year file, reshaped. `national` holds the quantiles of all states pooled."""

    states: pd.DataFrame
    national: Floats
    flow: SampleFlow


def wage_year(
    earners: pd.DataFrame, year: int, cpi: float, real_minimum: pd.Series, flow: SampleFlow
) -> WageYear:
    """`real_minimum` is by state. Where it has no value, `below_share` is missing."""
    real = earners.assign(wage=earners["wage"] / (cpi / 100))
    enough = real.groupby("statefips")["wage"].transform("size") >= MIN_RECORDS
    kept = flow.keep(real, enough, RECORDS, f"in a state-year of under {MIN_RECORDS} records")
    rows = [
        (fips, year, *_summary(state, real_minimum.get(fips, np.nan)))
        for fips, state in kept.groupby("statefips")
    ]
    states = pd.DataFrame(rows, columns=KEY + WAGE_COLUMNS)
    return WageYear(states, _quantiles(real), flow)


def _quantiles(earners: pd.DataFrame) -> Floats:
    return weighted_quantiles(earners["wage"], GRID.levels, earners["earnwt"], rule="paper")


def _summary(state: pd.DataFrame, minimum: float) -> tuple[float, ...]:
    weight = state["earnwt"]
    below = np.nan if np.isnan(minimum) else np.average(state["wage"] < minimum, weights=weight)
    shares = np.average(state[["high_school_or_less", "female"]], weights=weight, axis=0)
    return len(state), weight.sum(), *_quantiles(state), below, *shares


def analysis_table(
    state_years: pd.DataFrame, events: pd.DataFrame, window: range, flow: SampleFlow
) -> pd.DataFrame:
    """Join wages and policy, take each state's previous row as its lag, then cut the window."""
    flow.start(STAGE, "with a wage distribution", len(state_years))
    panel = state_years[KEY + WAGE_COLUMNS].merge(events[KEY + EVENT_COLUMNS], on=KEY, how="left")
    panel = panel.sort_values(KEY)
    before = panel.groupby("statefips").shift()
    panel = panel.assign(**{lag: before[name] for lag, name in LAG_OF.items()})
    panel["log_mw_lag"] = np.log(panel["rmw_lag"])
    span = f"{window[0]}-{window[-1]}"
    panel = flow.keep(panel, panel["year"].isin(window), STAGE, f"outside {span}: used as a lag")
    panel = flow.keep(panel, panel["A1"].notna(), STAGE, "not in the policy panel")
    panel = flow.keep(panel, panel.notna().all(axis=1), STAGE, "no earlier year to lag")
    stale = (panel["year"] - before["year"][panel.index]) > 1
    flow.record(STAGE, "lag taken from an older year", "imputed", stale.sum(), len(panel))
    return panel.astype({"fed_only": bool})[COLUMNS].reset_index(drop=True)


def record_events(table: pd.DataFrame, flow: SampleFlow) -> None:
    """How the state-years narrow to the treated ones."""
    stage = "events among the state-years"
    flow.start(stage, "state-years", len(table))
    table = flow.keep(table, table["A2"] == 1, stage, "control: real rise of $0.25 or less")
    table = flow.keep(table, ~table["fed_only"], stage, "control: only the federal rate rose")
    flow.keep(table, table["A1"] == 1, stage, "control: the nominal rate did not rise")
