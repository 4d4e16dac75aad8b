"""Increases as events in a panel, which removes each state's level and each year's."""

import warnings
from dataclasses import dataclass
from itertools import product

import pandas as pd

from applications.reporting.estimates import adjusted
from minwage.audit.compression import MEASURES
from minwage.data.build import Inputs
from minwage.data.events import Dating, events
from minwage.data.panel import KEY, QUANTILES
from minwage.data.states import POSTAL_OF_FIPS
from wcf_core import DifferenceInDifferences, Panel, WCFWarning
from wcf_core.arrays import Floats
from wcf_core.inference.estimates import Estimates

WINDOW, SETTLE = (-3, 3), 3
BOTTOM = 0.06  # the level at which minimum wages lie
FOLLOWED = {BOTTOM: "p6", "p10": "p10", "mean": "mean"}
_DATINGS: dict[Dating, str] = {"min": "Lowest", "mean": "Mean", "max": "Highest"}


@dataclass(frozen=True, eq=False)
class EventFit:
    """In logs, but for `dollars`. `variants` has a row for each specification and outcome."""

    model: DifferenceInDifferences
    effects: Estimates
    curve: Estimates
    by_time: Estimates
    dollars: pd.DataFrame
    pretrends: pd.Series  # p-values
    variants: pd.DataFrame
    notes: list[str]  # what was left out


def _fit(
    table: pd.DataFrame, shocks: pd.DataFrame, federal: bool, scale: str = "log"
) -> DifferenceInDifferences:
    """`shocks` may reach back before the wages. `federal` counts the other large rises."""
    rows = shocks[[*KEY, "A1", "A2"]].merge(table[KEY + QUANTILES], on=KEY, how="left")
    other = (rows["A2"] == 1) & (rows["A1"] == 0) & federal
    panel = Panel(
        rows[QUANTILES],
        rows["statefips"].map(POSTAL_OF_FIPS),
        rows["year"],
        event=rows["A1"],
        disturbance=other,
    )
    return DifferenceInDifferences(WINDOW, SETTLE, scale=scale).fit(panel)


def fit_events(
    table: pd.DataFrame, references: dict[str, Floats], inputs: Inputs | None
) -> EventFit:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", WCFWarning)
        model = _fit(table, table, federal=True)
        bottom = {FOLLOWED[BOTTOM]: lambda q: q[1]}
        by_time = model.event_study(functionals=bottom)
    with warnings.catch_warnings(action="ignore", category=WCFWarning):  # the same ones again
        dollars = _fit(table, table, True, "level").effects(
            references, functionals=MEASURES, vectorized=True
        )
        return EventFit(
            model,
            model.effects(),
            model.quantile_effects(),
            by_time.select(functional=list(FOLLOWED.values())),
            adjusted(dollars).set_index("functional"),
            model.pretrends(functionals=bottom).tidy().set_index("functional")["p_value"],
            _variants(table, inputs),
            [str(warning.message) for warning in caught],
        )


def _variants(table: pd.DataFrame, inputs: Inputs | None) -> pd.DataFrame:
    """Without the policy files, only the table's own dating is at hand."""
    first, last = table["year"].min(), table["year"].max()
    histories: dict[tuple[Dating, bool], pd.DataFrame] = {("min", False): table}
    for dating, earlier in product(_DATINGS, (False, True)) if inputs else ():
        assert inputs is not None
        shocks = events(inputs.policy, inputs.cpi, dating)
        start = first - (SETTLE - WINDOW[0] if earlier else 0)
        histories.setdefault((dating, earlier), shocks[shocks["year"].between(start, last)])
    rows = []
    for ((dating, earlier), shocks), federal in product(histories.items(), (True, False)):
        model = _fit(table, shocks, federal)
        curve = model.quantile_effects().tidy()
        found = pd.concat(
            [
                curve[curve["quantile"] == BOTTOM].assign(functional=FOLLOWED[BOTTOM]),
                model.effects().select(functional=["p10", "mean"]).tidy(),
            ]
        )
        labels = {"dating": _DATINGS[dating], "earlier_history": earlier, "disturbances": federal}
        rows.append(found.assign(**labels))
    columns = ["functional", *labels, "n_events", "estimate", "std_error", "ci_low", "ci_high"]
    return pd.concat(rows, ignore_index=True)[[*columns, "p_value"]]
