"""Tables of estimates, each row with the digits that its error supports."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from applications.reporting.tables import Table, format_value
from wcf_core.inference.estimates import ARM_LEVELS, Estimates
from wcf_core.inference.presentation import Presentation

SHOWN = ["estimate", "std_error", "ci_low", "ci_high", "p_value", "p_adjusted"]
_ON_THE_ESTIMATES_SCALE = [*SHOWN[:4], "band_low", "band_high"]
HEADERS = {"functional": "Effect on", "n": "Units", "n_events": "Events"}
ADJUSTED = "Adjusted p-values (Romano-Wolf) allow for every test in this table."


def rounded(value: float, std_error: float) -> str:
    """To the decimal place of the standard error's second significant digit."""
    if not 0 < std_error < np.inf:
        return format_value(value)
    return f"{value:z,.{int(np.clip(1 - np.floor(np.log10(std_error)), 0, 12))}f}"


@dataclass(frozen=True, eq=False)
class EstimatesTable(Table):
    """Each row shows the digits that its standard error supports, whatever the outcome's scale.

    The CSV file has the whole frame. Readers see the rows that mean something, and the `columns`.
    """

    presentation: Presentation = field(default_factory=Presentation)
    columns: Sequence[str] | None = None

    @property
    def shown(self) -> pd.DataFrame:
        frame = self.presentation.apply(self.frame)
        return frame if self.columns is None else frame[list(self.columns)]

    def rows(self) -> list[list[str]]:
        frame = self.shown
        rows = super().rows()
        for cells, values in zip(rows, frame.to_dict("records"), strict=True):
            for position, (column, value) in enumerate(values.items()):
                if column in (*_ON_THE_ESTIMATES_SCALE, *ARM_LEVELS):
                    cells[position] = rounded(value, values.get("std_error", 0))
        return rows


def curve_table(curve: Estimates) -> Table:
    return EstimatesTable(
        "Effects at each quantile level",
        curve.tidy().filter(["arm", "quantile", *_ON_THE_ESTIMATES_SCALE]),
        name="quantile_effects",
        note="95% pointwise intervals, and a 95% band that holds at all levels at once.",
        headers={"quantile": "Level"},
        formats={"quantile": ".3g"},
        latex=True,
        folded=True,
    )


def adjusted(effects: Estimates) -> pd.DataFrame:
    """`tidy()` with adjusted p-values. Rows that a report leaves out are a family of their own."""
    names = effects.tidy()["functional"]
    families = names.groupby(names.isin(effects._presentation.hidden))
    parts = [
        effects.select(functional=list(rows.unique())).tidy(simultaneous=True).set_axis(rows.index)
        for _, rows in families
    ]
    return pd.concat(parts).sort_index().drop(columns=["band_low", "band_high"])


def event_study_table(study: Estimates, name: str = "event_study") -> Table:
    return EstimatesTable(
        "Effects by time since the event",
        study.tidy(),
        name=name,
        presentation=study._presentation,
        columns=["functional", "event_time", "n_events", *_ON_THE_ESTIMATES_SCALE],
        note="Each is a change since event time -1, the period before the event. 95% pointwise "
        "intervals, and for each summary a 95% band that holds at all its event times at once.",
        headers=HEADERS,
        latex=True,
        folded=True,
    )
