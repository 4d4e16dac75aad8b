"""The count of every record that is left out, by reason."""

import numpy as np
import pandas as pd

from wcf_core.arrays import Bools
from wcf_core.errors import InputError, some
from wcf_core.records.columns import is_blank
from wcf_core.records.grouping import Grouping


class Exclusions:
    """Which records are still in. A record is counted once, under the first reason it meets."""

    def __init__(self, ids: list[pd.Series]) -> None:
        self.kept = np.ones(len(ids[0]), dtype=bool)
        self.counts: dict[str, int] = {}
        self._identified = ~np.any([is_blank(key) for key in ids], axis=0)
        self.drop("missing unit id", ~self._identified)
        self._all_units = Grouping.of([key[self._identified] for key in ids])

    def drop(self, reason: str, unusable: Bools) -> None:
        if count := int((unusable & self.kept).sum()):
            self.counts[reason] = count
            self.kept &= ~unusable
        if not self.kept.any():
            raise InputError(f"No record is left: {self._reasons()}. Check those columns.")

    def drop_small_units(self, least: int) -> None:
        units = self.units()
        small = np.zeros_like(self.kept)
        small[self.kept] = (units.sizes() < least)[units.codes]
        self.drop(f"unit has fewer than {least} records", small)

    def units(self) -> Grouping:
        """The grouping of the records that are still in."""
        return self._all_units.subset(self.kept[self._identified])

    def summary(self) -> str | None:
        if not self.counts:
            return None
        text = f"Left out {(~self.kept).sum():,} of {self.kept.size:,} records: {self._reasons()}."
        lost = self._all_units.ids[self._all_units.totals(self.kept[self._identified]) == 0]
        if len(lost):
            text += f" Units lost with them: {len(lost):,} ({some(lost.tolist(), 8)})."
        return text

    def _reasons(self) -> str:
        return ", ".join(f"{reason} ({count:,})" for reason, count in self.counts.items())
