"""Dates written as text."""

import pandas as pd

from wcf_core.errors import InputError

_SHAPE = r"(\d{1,4}[-/.]\d{1,2}[-/.]\d{2,4}|\d{1,2}[- ]?[A-Za-z]{3,9}[- ]?\d{4})([ T]\d\d?:\d\d.*)?"


def as_dates(texts: pd.Series, name: str, order: str | None) -> pd.Series | None:
    """Distinct texts as dates, or None if they are not all dates."""
    if texts.empty or not texts.str.fullmatch(_SHAPE).all():
        return None
    starts_with_number = texts.str.fullmatch(r"\d\d?[-/.]\d.*")
    if not starts_with_number.any():
        return _parsed(texts, day_first=False)
    leading = texts[starts_with_number].str.extract(r"(\d+)\D(\d+)").astype(int)
    possible = {"day-first": leading[1].max() <= 12, "month-first": leading[0].max() <= 12}
    if order is None and all(possible.values()) and (leading[0] != leading[1]).any():
        example = texts[starts_with_number][leading[0] != leading[1]].iloc[0]
        raise InputError(
            f"Column {name!r} has dates such as {example!r}, which can be read two ways. "
            "Pass --dates day-first or --dates month-first."
        )
    order = order or ("day-first" if possible["day-first"] else "month-first")
    if not possible[order]:
        raise InputError(
            f"Not every date in column {name!r} can be {order}. Check --dates and the column."
        )
    return _parsed(texts, day_first=order == "day-first")


def _parsed(texts: pd.Series, day_first: bool) -> pd.Series | None:
    dates = pd.to_datetime(texts, format="mixed", dayfirst=day_first, errors="coerce", utc=True)
    return None if dates.isna().any() else dates.dt.tz_localize(None)
