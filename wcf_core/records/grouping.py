"""Which unit each record belongs to."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wcf_core.arrays import Bools, Floats, Ints
from wcf_core.errors import InputError, some


@dataclass(frozen=True, eq=False)
class Grouping:
    """Records numbered by unit, 0 to n - 1 in the order of the sorted ids."""

    codes: Ints
    ids: pd.Index

    @classmethod
    def of(cls, keys: list[pd.Series]) -> "Grouping":
        """Group by one or more columns that have no missing value."""
        codes = pd.factorize(keys[0], sort=True)[0].astype(np.int64, copy=False)
        for key in keys[1:]:
            ranks, distinct = pd.factorize(key, sort=True)
            codes = pd.factorize(codes * len(distinct) + ranks, sort=True)[0].astype(np.int64)
        first = _first_rows(codes, codes.max(initial=-1) + 1)
        parts = [pd.Index(_plain(key.iloc[first])) for key in keys]
        return cls(codes, parts[0] if len(parts) == 1 else pd.MultiIndex.from_arrays(parts))

    def __len__(self) -> int:
        return len(self.ids)

    def subset(self, records: Bools) -> "Grouping":
        """Without the other records, and without the units that had no others."""
        if records.all():
            return self
        remains = self.totals(records) > 0
        return Grouping((np.cumsum(remains) - 1)[self.codes[records]], self.ids[remains])

    def totals(self, values: Floats | Bools) -> Floats:
        return np.bincount(self.codes, values, minlength=len(self)).astype(np.float64)

    def common(self, labels: Ints) -> tuple[Ints, Bools]:
        """Each unit's label (-1 means missing), and whether its records disagree about it."""
        codes = self.codes
        if not (present := labels >= 0).all():
            codes, labels = codes[present], labels[present]
        common = np.full(len(self), -1, dtype=np.int64)
        common[codes] = labels
        varies = np.zeros(len(self), dtype=bool)
        varies[codes[labels != common[codes]]] = True
        return common, varies

    def constant(self, values: pd.Series, role: str, remedy: str) -> pd.Series:
        """The one value that each unit has in a column without missing values."""
        _, varies = self.common(pd.factorize(values)[0])
        if varies.any():
            raise InputError(
                f"The {role} {values.name!r} varies within {varies.sum():,} of {len(self):,} "
                f"units: {some(self.ids[varies].tolist(), 8)}. {remedy}"
            )
        return _plain(values.iloc[_first_rows(self.codes, len(self))]).reset_index(drop=True)


def _plain(values: pd.Series) -> pd.Series:
    """A categorical column without missing values, in the type of its labels."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        return values.astype(values.cat.categories.dtype)
    return values


def _first_rows(codes: Ints, n_units: int) -> Ints:
    first = np.full(n_units, len(codes), dtype=np.int64)
    np.minimum.at(first, codes, np.arange(len(codes)))
    return first
