"""Dates, however they are held or written."""

import pandas as pd

from wcf_core.errors import InputError, warn
from wcf_core.spelling import matches

_DAY = r"\d{1,4}[-/.]\d{1,2}[-/.]\d{2,4}|\d{4}[-/.]\d{1,2}[-/.]\d"
_NAMED_MONTH = r"\d{1,2}[- ]?[A-Za-z]{3,9}[- ]?(?:\d\d){1,2}|[A-Za-z]{3,9}\.? \d{1,2},? \d{4}"
_CLOCK = r"(?:[ T]\d\d?:\d\d.*)?"
_SHORT_YEAR = r"\d\d?(?:[-/.]\d\d?[-/.]|[- ]?[A-Za-z]{3,9}[- ]?)\d\d" + _CLOCK
# Text whose order no convention can change, and the length of period that it names.
_PERIODS = {
    r"(\d{4})[- ]?[Qq]([1-4])": (r"\1Q\2", "Q"),
    r"(\d{4})[-/Mm](0?[1-9]|1[0-2])": (r"\1-\2", "M"),
}


class AmbiguousDates(InputError):
    """They can be read day first or month first."""


def as_dates(texts: pd.Series, name: object, order: str | None = None) -> pd.Series | None:
    """Distinct texts as dates, or None if they are not all dates."""
    if texts.empty or not matches(texts, f"(?:{_DAY}|{_NAMED_MONTH}){_CLOCK}").all():
        return None
    day_first = _is_day_first(texts[matches(texts, r"\d\d?[-/.]\d.*")], name, order)
    dates = pd.Series(pd.NaT, texts.index, dtype="datetime64[us]")
    year_first = matches(texts, r"\d{4}.*")
    for rows, first in ((year_first, False), (~year_first, day_first)):
        read = pd.to_datetime(
            texts[rows], format="mixed", dayfirst=first, errors="coerce", utc=True
        )
        dates[rows] = read.dt.tz_localize(None).dt.floor("us")
    if (left := dates.isna()).any():
        # pandas 2 parses in nanoseconds, which reach only the years 1677 to 2262.
        if not matches(texts[left], r"\d{4}-\d\d-\d\d(?:[ T][\d:.]+)?").all():
            return None
        try:
            dates[left] = texts[left].to_numpy(object).astype("datetime64[us]")
        except ValueError:
            return None
    if (short := matches(texts, _SHORT_YEAR)).any():
        dates = dates.mask(short & (dates > pd.Timestamp.now()), dates - pd.DateOffset(years=100))
        warn(
            f"Column {name!r} has years of two digits, which were taken to lie in the past: "
            f"{texts[short].iloc[0]!r} is in {dates[short].iloc[0].year}. If that is wrong, write "
            "the years in full."
        )
    return dates


def _is_day_first(texts: pd.Series, name: object, order: str | None) -> bool:
    if texts.empty:
        return False
    leading = texts.str.extract(r"(\d+)\D(\d+)").astype(int)
    possible = {"day-first": leading[1].max() <= 12, "month-first": leading[0].max() <= 12}
    if order is None and all(possible.values()) and (leading[0] != leading[1]).any():
        raise AmbiguousDates(
            f"Column {name!r} has dates such as {texts[leading[0] != leading[1]].iloc[0]!r}, which "
            "can be read two ways. Pass --dates day-first or --dates month-first."
        )
    order = order or ("day-first" if possible["day-first"] else "month-first")
    if not possible[order]:
        raise AmbiguousDates(
            f"Not every date in column {name!r} can be {order}. Check --dates and the column."
        )
    return order == "day-first"


def as_periods(texts: pd.Series) -> pd.Series | None:
    """Distinct texts such as 2020-03 or 2020Q1 as periods, or None."""
    for pattern, (spelling, length) in _PERIODS.items():
        if len(texts) and matches(texts, pattern).all():
            written = texts.astype(object).str.replace(f"^{pattern}$", spelling, regex=True)
            return pd.Series(pd.PeriodIndex(written, freq=length), texts.index)
    return None


def dated(cells: pd.Series, name: object) -> pd.Series | None:
    """Distinct values of any type as dates or periods, or None. Text in doubt is no date."""
    kind = pd.api.types.infer_dtype(cells)
    if kind in ("date", "datetime", "datetime64"):
        return pd.to_datetime(cells, utc=True).dt.tz_localize(None)
    if kind in ("period", "timedelta"):
        return cells.infer_objects()
    texts = cells.map(str).astype(object).str.strip()
    try:
        dates = as_dates(texts, name)
    except AmbiguousDates:
        return None
    return as_periods(texts) if dates is None else dates


def in_days(values: pd.Series) -> pd.Series:
    """Dates and periods as days since 1970, and durations as days."""
    if isinstance(values.dtype, pd.PeriodDtype):
        values = values.dt.start_time
    if values.dtype.kind == "M":
        values = pd.to_datetime(values, utc=True) - pd.Timestamp(0, unit="s", tz="UTC").as_unit("s")
    return (values / pd.Timedelta(days=1).as_unit("s")).astype("float64")


def is_temporal(values: pd.Series) -> bool:
    return values.dtype.kind in "mM" or isinstance(values.dtype, pd.PeriodDtype)


def dates_as_days(values: pd.Series) -> pd.Series:
    """A covariate's dates as days, whatever holds them. Anything else is unchanged."""
    if isinstance(values.dtype, pd.ArrowDtype) and values.dtype.kind in "mM":
        values = values.astype(object)
    if is_temporal(values):
        return in_days(values)
    if values.dtype.kind not in "OU" or isinstance(values.dtype, pd.CategoricalDtype):
        return values
    codes, distinct = pd.factorize(values)
    cells = pd.Series(distinct, dtype=object)
    dates = dated(cells[cells != ""], values.name)
    if dates is None or not is_temporal(dates):
        return values
    days = in_days(dates).reindex(range(-1, len(cells))).to_numpy()
    return pd.Series(days[codes + 1], values.index, name=values.name)
