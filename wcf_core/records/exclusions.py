"""The count of every record that is left out, by reason."""

from typing import Any

import numpy as np
import pandas as pd

from wcf_core.arrays import Bools, Floats, Ints
from wcf_core.errors import InputError, some
from wcf_core.records.columns import is_blank
from wcf_core.records.grouping import Grouping


class Exclusions:
    """Which rows are still in. A record is counted once, under the first reason it meets.

    A row stands for `frequency` records, or else for one.
    """

    def __init__(self, ids: list[pd.Series], frequency: Floats | None = None) -> None:
        self.kept = np.ones(len(ids[0]), dtype=bool)
        self._records = self.kept.copy() if frequency is None else np.nan_to_num(frequency, nan=1)
        self._units: Grouping | None = None
        self.counts: dict[str, int] = {}
        self.identified = ~np.any([is_blank(key) for key in ids], axis=0)
        self.drop("missing unit id", ~self.identified)
        self.all_units = Grouping.of([self.of_kept(key) for key in ids])
        if frequency is not None:
            self.drop("missing count", np.isnan(frequency))
            self.drop("zero count", frequency == 0)

    def drop(self, reason: str, unusable: Bools) -> None:
        if not unusable.any():
            return
        self._units = None
        if count := int(self._records[unusable & self.kept].sum()):
            self.counts[reason] = count
        self.kept &= ~unusable
        if not self.kept.any():
            reasons = self._reasons() or reason
            raise InputError(f"No record is left: {reasons}. Check those columns.")

    def drop_small_units(self, least: int) -> None:
        if (is_small := self.sizes() < least).any():
            small = np.zeros_like(self.kept)
            small[self.kept] = is_small[self.units().codes]
            self.drop(f"unit has fewer than {least} records", small)

    def of_kept(self, values: Any) -> Any:
        """The rows that are still in. If all are, nothing is copied."""
        return values if values is None or self.kept.all() else values[self.kept]

    def units(self) -> Grouping:
        """The grouping of the records that are still in."""
        if self._units is None:
            self._units = self.all_units.subset(self.kept[self.identified])
        return self._units

    def sizes(self) -> Ints:
        return self.units().totals(self.of_kept(self._records)).astype(np.int64)

    def summary(self, units: str = "units") -> str | None:
        lost = self.all_units.ids[self.all_units.totals(self.kept[self.identified]) == 0]
        if not self.counts:
            empty = f"{len(lost):,} {units} have only counts of zero, and were left out"
            return f"{empty} ({some(lost.tolist(), 8)})." if len(lost) else None
        left_out, total = sum(self.counts.values()), int(self._records.sum())
        text = f"Left out {left_out:,} of {total:,} records: {self._reasons()}."
        if len(lost):
            text += (
                f" {units.capitalize()} lost with them: {len(lost):,} ({some(lost.tolist(), 8)})."
            )
        return text

    def _reasons(self) -> str:
        return ", ".join(f"{reason} ({count:,})" for reason, count in self.counts.items())
