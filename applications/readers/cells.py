"""Raw cells to typed columns. Every format passes through here."""

import shlex
from collections import Counter
from collections.abc import Hashable, Mapping
from functools import cached_property
from numbers import Number
from typing import NamedTuple

import numpy as np
import pandas as pd

from applications.readers.headers import positions
from applications.readers.labels import as_categories, as_ids
from applications.readers.numbers import MISSING, TEXT, Numerals, shared_decimal
from applications.readers.options import Kind, ReadOptions, note
from wcf_core.arrays import Bools, Floats
from wcf_core.coerce import check_id_digits
from wcf_core.dates import as_dates
from wcf_core.errors import InputError, some
from wcf_core.missing import is_declared, warn_of_blanked
from wcf_core.records.columns import cell, looks_measured
from wcf_core.spelling import matches, plain_text

LABELS = (Kind.ID, Kind.CATEGORY)
_PADDING = " \t\r\n\0\x1a"
# Words that may be names, such as the province Nan, unless a program would have written them so.
_WORDS = ("na", "nan", "null")
_AS_PROGRAMS_WRITE = ("NA", "NaN", "NULL")


class Style(NamedTuple):
    """What a file's format says of its cells."""

    doubtful_marks: str = ","  # those that it does not settle in 1,234 or 1.234
    has_nulls: bool = False  # of its own, so that no text needs to stand for one


def typed(
    raw: pd.DataFrame,
    readings: Mapping[Hashable, tuple[str, Kind]],
    options: ReadOptions,
    style: Style,
) -> pd.DataFrame:
    """A column for each reading: the raw column of that name, understood as that kind."""
    table, columns, blanked = {}, {}, Counter[str]()
    for key, (name, kind) in readings.items():
        codes = _Codes.of(name, kind, options)
        if raw[name].dtype.kind in "iuf" and kind not in LABELS:
            values = _stored_numbers(raw[name])
            if codes.all:
                blanked[name] = int(is_declared(values, codes.general).sum())
                values = np.where(is_declared(values, codes.all), np.nan, values)
            table[key] = pd.Series(values, raw.index, copy=False)
        else:
            columns[key] = _Column(raw[name], kind, options, codes, style)
    decimal = shared_decimal(each.numerals for each in columns.values() if each.kind not in LABELS)
    for key, column in columns.items():
        table[key] = column.typed(decimal)
        blanked[column.name] = max(blanked[column.name], column.n_blanked)
    if blanked.total():
        example = f"--missing {blanked.most_common(1)[0][0]}={options.missing_everywhere[0]}"
        warn_of_blanked(blanked, "--missing without a column", example)
    return pd.DataFrame({key: table[key] for key in readings}, index=raw.index, copy=False)


def _stored_numbers(values: pd.Series) -> Floats:
    if values.dtype == np.float64:
        return values.to_numpy()
    return values.to_numpy(dtype=np.float64, na_value=np.nan)


class _Codes(NamedTuple):
    """What --missing says of one column. A code for every column never applies to an id."""

    general: list[str]
    all: list[str]

    @classmethod
    def of(cls, name: str, kind: Kind, options: ReadOptions) -> "_Codes":
        general = [] if kind is Kind.ID else options.missing_everywhere
        own = [code for column, code in options.missing_by_column if positions(column, [name])]
        return cls(general, general + own)


class _Column:
    """A column as its distinct values, each of which is cleaned once."""

    def __init__(
        self, raw: pd.Series, kind: Kind, options: ReadOptions, codes: _Codes, style: Style
    ) -> None:
        self.raw, self.kind, self.options, self.name = raw, kind, options, str(raw.name)
        self.declared, self.style = codes, style
        if kind is Kind.ID:
            check_id_digits(raw, self.name)
        self.codes, distinct = _factorized(raw)
        # Numbers that the file stores as numbers are not subject to any decimal mark.
        self.stored = np.full(len(distinct), np.nan)
        if distinct.dtype != TEXT:
            self.stored[:] = [v if isinstance(v, Number | np.bool_) else np.nan for v in distinct]
        self.is_text = np.isnan(self.stored)
        texts = pd.Series(
            distinct if distinct.dtype == TEXT else map(as_text, distinct), dtype=TEXT
        )
        self.texts = texts.str.strip(_PADDING)
        if (odd := self.texts.str.contains(r"[^ -~]|  ").to_numpy(dtype=bool)).any():
            cells = self.texts.to_numpy(dtype=object)
            cells[odd] = [plain_text(text) for text in cells[odd]]
            self.texts = pd.Series(cells, dtype=TEXT)
        self.lower = self.texts.str.lower()
        unanswered = MISSING | {"none"} if kind is Kind.NUMBER else MISSING
        self.spelt_missing = self.lower.isin(unanswered).to_numpy(dtype=bool)
        self.values = self.stored
        self.present = ~(self.spelt_missing | self._among(codes.all))

    @cached_property
    def counts(self) -> np.ndarray:
        return np.bincount(self.codes[self.codes >= 0], minlength=len(self.texts))

    @property
    def n_blanked(self) -> int:
        """By the codes that name no column."""
        hit = self._among(self.declared.general) & ~self.spelt_missing
        return int(self.counts[hit].sum()) if hit.any() else 0

    def _among(self, codes: list[str]) -> Bools:
        listed = self.lower.isin([plain_text(code).lower() for code in codes]).to_numpy(dtype=bool)
        return listed | is_declared(self.values, codes) if codes else listed

    @cached_property
    def numerals(self) -> Numerals:
        return Numerals(self.texts[self.is_text & self.present])

    def typed(self, file_decimal: str | None) -> pd.Series:
        distinct = self._amounts(file_decimal) if self.kind not in LABELS else None
        if distinct is None:
            self.present = self.present | self._names()
            texts = self.texts[self.present]
            if self.kind is Kind.ID:
                distinct = as_ids(texts, self.name)
            else:
                distinct = as_categories(texts, self.counts[self.present], self.name)
        rows = np.append(np.where(self.present, np.cumsum(self.present) - 1, -1), -1)[self.codes]
        return pd.Series(distinct.array.take(rows, allow_fill=True), self.raw.index, copy=False)

    def _amounts(self, file_decimal: str | None) -> pd.Series | None:
        """The present values as truths, numbers or dates, or None if they are labels."""
        lower = self.lower[self.present]
        if len(lower) and lower.isin(["true", "false"]).all():
            return (lower == "true").astype("float64" if self.kind is Kind.NUMBER else "boolean")
        numbers = self._numbers(file_decimal)
        if numbers is not None:
            return pd.Series(numbers)
        return as_dates(self.texts[self.present], self.name, self.options.dates)

    def _names(self) -> Bools:
        """Labels that are spelt like a missing value, but are not one."""
        others = self.texts[self.present]
        words = self.lower.isin(_WORDS).to_numpy(dtype=bool) & ~self._among(self.declared.all)
        if self.style.has_nulls and not matches(others, "-?[0-9.]+").all():
            return self.spelt_missing & ~self._among(["", *self.declared.all])
        if not words.any() or matches(others, "-?[0-9.]+").all():
            return np.zeros(len(words), dtype=bool)
        usual = self.texts.isin(_AS_PROGRAMS_WRITE).to_numpy(dtype=bool)
        names = words & ~usual & (self.texts != self.lower).to_numpy(dtype=bool)
        # Among two-letter codes, NA is Namibia or North America.
        if len(others) > 1 and matches(others, "[A-Z]{2}").all():
            names |= words & (self.texts == "NA").to_numpy(dtype=bool)
        doubtful = words & ~names & (~usual | matches(others, "[A-Z]+").all())
        if doubtful.any():
            note(
                f"Column {self.name!r} has {some(self.texts[doubtful])} in "
                f"{self.counts[doubtful].sum():,} cells, which were read as missing. If that is a "
                "label, spell it another way."
            )
        return names

    def _numbers(self, file_decimal: str | None) -> Floats | None:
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
            code = f"{self.name}={self.texts[unreadable[0]][:60]}"
            raise InputError(
                f"{self._where(unreadable[0])}, which is not a number. Correct it, or pass "
                f"--missing {shlex.quote(code)} if it marks a missing value{other}."
            )
        marks = self.style.doubtful_marks
        if decimal is None and (unsure := written[self.numerals.ambiguous(marks)]).size:
            raise InputError(
                f"{self._where(unsure[0])}, whose mark may be a decimal or separate thousands. "
                "Name the file's decimal mark: --decimal . or --decimal ,"
            )
        self.values = values
        return np.where(is_declared(values, self.declared.all), np.nan, values)[self.present]

    def _where(self, code: int) -> str:
        return cell(self.raw, int(np.argmax(self.codes == code)))


def _factorized(raw: pd.Series) -> tuple[np.ndarray, pd.Index]:
    """Codes in the order of first appearance, whichever reader made the column."""
    codes, distinct = pd.factorize(raw)
    if isinstance(distinct, pd.CategoricalIndex):
        distinct = distinct.astype(distinct.categories.dtype)
    return codes.astype(np.min_scalar_type(-len(distinct) - 1)), distinct


def as_text(value: object) -> str:
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value)
