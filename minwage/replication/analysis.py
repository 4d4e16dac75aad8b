"""The paper's minimum-wage sample, its fits and their variants."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pandas as pd

from applications.studies.data.flow import SampleFlow
from applications.studies.replication.covariates import quartile_labels, rank_score, standardised
from applications.studies.replication.fits import Specification
from applications.studies.sources.store import MissingData, left_out
from minwage.data.build import Inputs, StateYears
from minwage.data.panel import GRID, KEY, MAIN_WINDOW, QUANTILES
from minwage.data.states import POSTAL_OF_FIPS
from wcf_core import Units
from wcf_core.arrays import Floats
from wcf_core.errors import InputError, WCFWarning
from wcf_core.projection import project

DESCRIPTION = (
    "A unit is one US state, or the District of Columbia, in one year from 2000 to 2016. Its "
    "outcome is the distribution of hourly wages in the Current Population Survey, in 2016 "
    "dollars. It is treated if the state raised its real minimum wage by more than $0.25. States "
    "chose these increases, so the contrasts are adjusted associations, not experimental effects."
)
SCALE = "Contrast (2016 dollars an hour)"
MODERATOR = "moderator_median_wage_lag_ecdf"
_OTHER_WINDOWS = (range(1980, 2017), range(2017, 2023))
_LARGE_STATES = ("CA", "NY", "TX")


@contextmanager
def overlap_reported_elsewhere() -> Iterator[None]:
    """Every fit would warn of the thin overlap, which the reports describe in full."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Poor overlap", WCFWarning)
        yield


def states(table: pd.DataFrame) -> np.ndarray:
    return table["statefips"].map(POSTAL_OF_FIPS).to_numpy(str)


def unit_ids(table: pd.DataFrame) -> list[str]:
    return [f"{state}-{year}" for state, year in zip(states(table), table["year"], strict=True)]


def paper_units(table: pd.DataFrame) -> Units:
    """Ranks and scales are those of the table's own rows. The paper gives no clusters."""
    lags = {
        "log_real_min_wage_lag": table["log_mw_lag"],
        "median_wage_lag": table["med_wage_lag"],
        "p10_wage_lag": table["p10_wage_lag"],
        "below_share_lag": table["below_share_lag"],
        "log_earner_pop_lag": np.log(table["w_sum_lag"]),
        "hsl_share_lag": table["hsl_share_lag"],
        "female_share_lag": table["female_share_lag"],
    }
    X = pd.DataFrame(
        {MODERATOR: rank_score(table["med_wage_lag"])}
        | {name: standardised(values) for name, values in lags.items()}
    )
    return Units(X, table["A1"].to_numpy(), table[QUANTILES].to_numpy(), ids=unit_ids(table))


def with_year(units: Units, table: pd.DataFrame) -> Units:
    return units.replace(X=units.X.assign(year=standardised(table["year"])))


def primary(study: StateYears) -> Specification:
    units = paper_units(study.table)
    quartiles = pd.Categorical(quartile_labels(units.X[MODERATOR]))
    return Specification("primary", units, study.references, quartiles)


def trimmed(main: Specification) -> Specification:
    return replace(main, name="trimmed", by=None, trim=True)


def placebo(main: Specification) -> Specification:
    return replace(main, name="placebo", by=None, placebo=True)


def variants(
    study: StateYears, main: Specification, inputs: Inputs, notes: list[str]
) -> list[Specification]:
    """Those that the files allow. `notes` gains a line for each of the others."""
    table, units = study.table, main.units
    samples = {label: units.replace(A=table[label].to_numpy()) for label in ("A2", "A3")}
    samples["year"] = with_year(units, table)
    samples |= {f"without_{s}": units.subset(states(table) != s) for s in _LARGE_STATES}
    for years in _OTHER_WINDOWS:
        name = f"window_{years[0]}_{years[-1]}"
        try:
            samples[name] = paper_units(inputs.window(years, SampleFlow()))
        except MissingData as error:
            notes.append(left_out(f"The variant {name}", error))
    found = [Specification(name, sample, main.reference) for name, sample in samples.items()]
    found.append(_nordic_shape(units, study.nordic))
    try:
        before = inputs.state_years(range(MAIN_WINDOW.start - 1, MAIN_WINDOW.start))
        found.append(first_difference(units, table, before))
    except MissingData as error:
        notes.append(left_out("The variant first_difference", error))
    return found


def _nordic_shape(units: Units, nordic: Floats) -> Specification:
    """The distance to the Nordic benchmark once both sides are divided by their own mean."""
    shape = nordic / nordic.mean()
    functionals = {"nordic_shape": lambda q: GRID.distance(q / q.mean(), shape)}
    return Specification("nordic_shape", units, functionals=functionals)


def first_difference(units: Units, table: pd.DataFrame, before: pd.DataFrame) -> Specification:
    """Each year's change in the quantiles. `before` has the rows of the year before the window."""
    levels = pd.concat([before, table], ignore_index=True).set_index(KEY)[QUANTILES].sort_index()
    change = levels.groupby("statefips").diff().loc[pd.MultiIndex.from_frame(table[KEY])]
    if len(lacking := change.index[change.isna().any(axis=1)]):
        raise InputError(
            f"{POSTAL_OF_FIPS[lacking[0][0]]} has no wages before {lacking[0][1]} to take a "
            "difference from. Use a file that covers every state."
        )
    rise = (table["rmw"] - table["rmw_lag"])[table["A1"] == 1].mean()
    # A rise that fades up the distribution is a falling vector, so it cannot be a `reference`.
    fading = rise * (1 - GRID.levels)
    return Specification(
        "first_difference",
        units.replace(Q=project(change.to_numpy(), GRID.weights)),
        {"zero": np.zeros(len(GRID))},
        functionals={"reference_fading_rise": lambda q: GRID.distance(q, fading)},
    )
