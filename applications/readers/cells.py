"""Raw cells to typed columns. Every format passes through here."""

from functools import cached_property
from numbers import Number

import numpy as np
import pandas as pd

from applications.readers.dates import as_dates
from applications.readers.labels import as_categories, as_ids
from applications.readers.numbers import MISSING, TEXT, Numerals, shared_decimal
from applications.readers.options import Kind, ReadOptions, note
from wcf_core.arrays import Bools, Floats
from wcf_core.errors import InputError, some
from wcf_core.records.columns import cell, looks_measured

_LABELS = (Kind.ID, Kind.CATEGORY)
_PADDING = " \t\r\n\0\x1a\u00a0\u200b\u3000\ufeff"


def typed(
    raw: pd.DataFrame, kinds: dict[str, Kind], options: ReadOptions, doubtful_marks: str
) -> pd.DataFrame:
    """`doubtful_marks` are those that the file's style does not settle in 1,234 or 1.234."""
    table, columns = {}, {}
    for name, kind in kinds.items():
        if raw[name].dtype.kind in "iuf" and kind not in _LABELS:
            values = raw[name].to_numpy(dtype=np.float64, na_value=np.nan)
            table[name] = _without_missing_codes(values, name, options)
        else:
            columns[name] = _Column(raw[name], kind, options)
    decimal = shared_decimal(each.numerals for each in columns.values() if each.kind not in _LABELS)
    for name, column in columns.items():
        table[name] = column.typed(decimal, doubtful_marks)
    return pd.DataFrame({name: table[name] for name in raw}, index=raw.index)


class _Column:
    """A column as its distinct values, each of which is cleaned once."""

    def __init__(self, raw: pd.Series, kind: Kind, options: ReadOptions) -> None:
        self.raw, self.kind, self.options, self.name = raw, kind, options, str(raw.name)
        self.codes, distinct = pd.factorize(raw)
        # Numbers that the file stores as numbers are not subject to any decimal mark.
        self.stored = np.full(len(distinct), np.nan)
        if raw.dtype != TEXT:
            self.stored[:] = [v if isinstance(v, Number | np.bool_) else np.nan for v in distinct]
        self.is_text = np.isnan(self.stored)
        texts = pd.Series(distinct if raw.dtype == TEXT else map(_as_text, distinct), dtype=TEXT)
        self.texts = texts.str.strip(_PADDING)
        if self.texts.str.contains(r"[^ -~]").any():
            self.texts = self.texts.str.normalize("NFC")
        self.present = ~self._missing()

    def _missing(self) -> Bools:
        lower = self.texts.str.lower()
        missing = lower.isin(MISSING | {"none"} if self.kind is Kind.NUMBER else MISSING)
        others = self.texts[~missing]
        # Among two-letter codes, NA is Namibia or North America.
        if len(others) > 1 and others.str.fullmatch("[A-Z]{2}").all():
            missing &= self.texts != "NA"
        if self.kind is not Kind.ID:
            missing |= lower.isin([code.lower() for code in self.options.missing])
        return missing.to_numpy(dtype=bool)

    @cached_property
    def numerals(self) -> Numerals:
        return Numerals(self.texts[self.is_text & self.present])

    def typed(self, file_decimal: str | None, doubtful_marks: str) -> pd.Series:
        distinct = self._typed_distinct(file_decimal, doubtful_marks)
        rows = np.append(np.where(self.present, np.cumsum(self.present) - 1, -1), -1)[self.codes]
        return pd.Series(distinct.array.take(rows, allow_fill=True), index=self.raw.index)

    def _typed_distinct(self, file_decimal: str | None, doubtful_marks: str) -> pd.Series:
        texts = self.texts[self.present]
        if self.kind is Kind.ID:
            return as_ids(texts, self.name)
        if self.kind is not Kind.CATEGORY:
            if texts.str.lower().isin(["true", "false"]).all():
                truths = texts.str.lower() == "true"
                return truths.astype("float64" if self.kind is Kind.NUMBER else "boolean")
            numbers = self._numbers(file_decimal, doubtful_marks)
            if numbers is not None:
                return pd.Series(numbers)
            dates = as_dates(texts, self.name, self.options.dates)
            if dates is not None:
                return dates
        counts = np.bincount(self.codes[self.codes >= 0], minlength=len(self.texts))
        return as_categories(texts, counts[self.present], self.name)

    def _numbers(self, file_decimal: str | None, doubtful_marks: str) -> Floats | None:
        """The present values as numbers, or None if the column holds labels."""
        decimal = self.options.decimal or self.numerals.evident_decimal() or file_decimal
        written = np.flatnonzero(self.is_text & self.present)
        values = self.stored.copy()
        values[written] = self.numerals.values(decimal or ".")
        if self.kind is not Kind.NUMBER and not looks_measured(values[self.present]):
            words = self.texts[self.present & np.isnan(values)]
            if self.kind is Kind.ANY and 2 * len(words) < self.present.sum():
                note(
                    f"Column {self.name!r} is read as categories, since it has {some(words)} among "
                    "its numbers. If that is a slip, correct it or list it under --missing."
                )
            return None
        if unreadable := written[np.isnan(values[written])].tolist():
            other = "" if self.kind is Kind.NUMBER else ", or list the column under --categorical"
            raise InputError(
                f"{self._where(unreadable[0])}, which is not a number. Correct it, or pass "
                f"--missing {self.texts[unreadable[0]][:60]!r} if it marks a missing value{other}."
            )
        if decimal is None and (unsure := written[self.numerals.ambiguous(doubtful_marks)]).size:
            raise InputError(
                f"{self._where(unsure[0])}, whose mark may be a decimal or separate thousands. "
                "Name the file's decimal mark: --decimal . or --decimal ,"
            )
        return _without_missing_codes(values[self.present], self.name, self.options)

    def _where(self, code: int) -> str:
        return cell(self.raw, int(np.argmax(self.codes == code)))


def _without_missing_codes(values: Floats, name: str, options: ReadOptions) -> Floats:
    """Apply --missing, and point out nines that lie far from the column's other values."""
    declared = pd.to_numeric(pd.Series(options.missing, dtype=object), errors="coerce")
    values = np.where(np.isin(values, declared), np.nan, values)
    nines = np.isin(np.abs(values), 10.0 ** np.arange(1, 10) - 1)
    others = values[~nines & ~np.isnan(values)]
    for code in np.unique(values[nines]) if others.size > 2 else []:
        if abs(code) > 3 * max(np.abs(others).max(), 5) or code < 0 <= others.min():
            note(
                f"Column {name!r} has the value {code:.0f}, apart from its others. If that marks "
                f"a missing answer, pass --missing={code:.0f}."
            )
    return values


def _as_text(value: object) -> str:
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value)
