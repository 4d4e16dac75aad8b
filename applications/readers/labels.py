"""Ids and category labels."""

import re
from decimal import Decimal

import numpy as np
import pandas as pd

from applications.readers.options import note
from wcf_core.errors import InputError
from wcf_core.spelling import matches

_WHOLE = r"-?[0-9]+([.,]0*)?"
_GROUPED = "[1-9][0-9]{0,2}([,.\u00a0\u202f ][0-9]{3})*"
_EXPONENT = r"[0-9]([.,][0-9]+)?[eE]\+[0-9]{1,2}|[0-9][.,][0-9]+[eE][0-9]{1,2}"
_EXCEL_ROUNDS_FROM = 11  # a spreadsheet shows, and exports, 123456789012 as 1.23457E+11


def as_ids(texts: pd.Series, name: str) -> pd.Series:
    """Distinct texts as ids: integers where that loses nothing, else labels.

    Labels made of digits sort by value, so that padding with zeros does not reorder the units.
    """
    if matches(texts, _GROUPED).all() and not matches(texts, _WHOLE).all():
        digits = texts.str.replace("[^0-9]", "", regex=True)
        texts = digits if digits.nunique() == texts.nunique() else texts
    exponent = matches(texts, _EXPONENT)
    if not (exponent | matches(texts, _WHOLE)).all():
        return _categorical(texts, sorted(set(texts)))
    if exponent.any():
        cells = texts.to_numpy(dtype=object)
        cells[exponent] = [_written_out(text, name) for text in cells[exponent]]
        texts = pd.Series(cells, texts.index, dtype=texts.dtype)
    texts = texts.str.replace(r"[.,]0*$", "", regex=True)
    if matches(texts, r"0|-?[1-9][0-9]{0,17}").all():
        return texts.astype("Int64")
    ordered = sorted(set(texts), key=lambda text: (Decimal(text), text))
    for one, other in zip(ordered, ordered[1:], strict=False):
        if Decimal(one) == Decimal(other):
            note(f"Column {name!r} has both {one!r} and {other!r}. They count as different ids.")
            break
    return _categorical(texts, ordered)


def _written_out(text: str, name: str) -> str:
    number = Decimal(text.replace(",", "."))
    if number.adjusted() >= _EXCEL_ROUNDS_FROM and len(number.as_tuple().digits) <= min(
        number.adjusted(), 6
    ):
        raise InputError(
            f"Column {name!r} has ids such as {text!r}: a spreadsheet has rounded them, so "
            "different units may share one. Export the file again with that column as text."
        )
    return f"{number.normalize():f}"


def as_categories(texts: pd.Series, counts: np.ndarray, name: str) -> pd.Series:
    """Distinct texts as labels. Those that are spelt nearly alike take the commonest spelling."""
    spellings: dict[str, str] = {}
    for text in texts.iloc[np.argsort(-counts, kind="stable")]:
        spellings.setdefault(_folded(text), text)
    merged = texts.map(lambda text: spellings[_folded(text)]).astype(texts.dtype)
    respelt = texts[merged != texts]
    if len(respelt):
        note(
            f"Column {name!r} has labels that differ only in letter case or a full stop, such as "
            f"{respelt.iloc[0]!r} and {spellings[_folded(respelt.iloc[0])]!r}. They count as one."
        )
    return _categorical(merged, sorted(spellings.values(), key=natural_order))


def _folded(label: str) -> str:
    return label.casefold().removesuffix(".")


def natural_order(label: str) -> list[tuple[str, Decimal]]:
    """A sort key that puts 'grade 2' before 'grade 10'."""
    parts = re.findall(r"([^0-9]*)([0-9]*)", label.casefold())
    return [(text, Decimal(digits or -1)) for text, digits in parts]


def _categorical(texts: pd.Series, order: list[str]) -> pd.Series:
    return pd.Series(pd.Categorical(texts.tolist(), categories=order), index=texts.index)
