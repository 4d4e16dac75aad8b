"""Which rows of a result mean something for this outcome, and what they should be called."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from wcf_core.errors import warn
from wcf_core.grid import Grid
from wcf_core.measures import BUILT_IN, number_in_name
from wcf_core.units import Units

_ABOUT_SHAPE = frozenset({*BUILT_IN, "zero_mass"} - {"mean"})


@dataclass(frozen=True)
class Presentation:
    """It governs summaries, figures and reports. `tidy()` keeps every row, under its own name."""

    aliases: dict[str, str] = field(default_factory=dict)
    hidden: frozenset[str] = frozenset()
    note: str = ""
    logged: bool = False

    @classmethod
    def of(cls, units: Units, from_records: bool, asked_for: set[str]) -> Presentation:
        recorded = units._recorded if from_records else None
        values = None if recorded is None else recorded.few_values
        hidden, rate = _ABOUT_SHAPE - asked_for, values is not None and values.tolist() == [0, 1]
        aliases = {"mean": "rate"} if rate else {}
        if units.sizes is not None and units.sizes.max() == 1:
            return cls(aliases, hidden, "Each unit has one record, so only its mean has a meaning.")
        if rate:
            return cls(aliases, hidden, "The outcome is 0 or 1, so a unit's mean is its rate.")
        if values is not None and len(values) > 1:
            note = f"The outcome has {len(values)} values, so it is described by their shares."
            return cls({}, hidden, note)
        return cls() if recorded else cls._of_a_grid(units.grid)

    @classmethod
    def _of_a_grid(cls, grid: Grid) -> Presentation:
        used = {name: np.clip(u, *grid.levels[[0, -1]]) for name, u in (("p10", 0.1), ("p90", 0.9))}
        aliases = {name: f"p{100 * u:.4g}" for name, u in used.items()}
        aliases = {name: alias for name, alias in aliases.items() if alias != name}
        if not aliases:
            return cls()
        rows = " and ".join(f"the row {name} holds the level {used[name]:.4g}" for name in aliases)
        note = f"The quantile levels stop short, so {rows}."
        warn(f"{note} Give levels further out, or start from the records.")
        return cls(aliases, note=note)

    def unhidden(self) -> Presentation:
        return replace(self, hidden=frozenset())

    def scaled(self, outcome: str) -> str:
        return f"the log of {outcome}" if self.logged else outcome

    def rename(self, name: object) -> str:
        """Of a functional, or of a contrast between two."""
        return " - ".join(self.aliases.get(part, part) for part in str(name).split(" - "))

    def apply(self, table: pd.DataFrame) -> pd.DataFrame:
        if "functional" not in table or not (self.hidden or self.aliases):
            return table
        shown = table[~table["functional"].isin(self.hidden)].reset_index(drop=True)
        return shown.assign(functional=shown["functional"].map(self.rename))

    def notes(self) -> list[str]:
        others = " The other rows are in tidy()." if self.hidden else ""
        return [self.note + others] if self.note else []


def value_shares(units: Units, from_records: bool = True) -> list[str]:
    """The functionals that describe an outcome of few values. A rate needs none but the mean."""
    values = units._recorded.few_values if from_records and units._recorded else None
    if values is None or len(values) < 2 or values.tolist() == [0, 1] or np.all(units.sizes == 1):
        return []
    return [f"share:{number_in_name(value)}" for value in values]
