"""Labels that look the same, but are not equal: 7 and "7", or two kinds of space."""

import re
import string
import unicodedata
from numbers import Number
from typing import Any

import numpy as np
import pandas as pd

from wcf_core.arrays import Bools

# Invisible marks go, and the full-width letters and digits of East Asian keyboards become plain.
_PLAIN: dict[int, str | None] = dict.fromkeys(map(ord, "\u00ad\u200b\u2060\ufeff"))
_PLAIN |= {ord(letter) + 0xFEE0: letter for letter in string.ascii_letters + string.digits}
_WHOLE = re.compile(r"(0|-?[1-9][0-9]*)(\.0*)?")


def plain_text(text: str) -> str:
    """With single ordinary spaces, and one way to write each accent."""
    return " ".join(unicodedata.normalize("NFC", text.translate(_PLAIN)).split())


def spelt(label: Any) -> str:
    """A label as text, with 1 and 1.0 alike: a gap turns a column of whole numbers into floats."""
    whole = isinstance(label, float | np.floating) and float(label).is_integer()
    return plain_text(str(int(label) if whole else label))


def one_spelling(values: pd.Series) -> pd.Series:
    """The column with each label written one way. If none is written two ways, it is unchanged."""
    if values.dtype.kind not in "OU" or isinstance(values.dtype, pd.PeriodDtype):
        return values
    try:
        codes, distinct = pd.factorize(values)
    except TypeError:  # such as lists, which a later check names
        return values
    labels = list(distinct)
    numbers = any(isinstance(label, Number) for label in labels)
    merged = [_canonical(label, numbers) for label in labels]
    mixed = numbers and merged != labels and all(isinstance(label, Number) for label in merged)
    if len(set(merged)) == len(labels) and not mixed:
        return values
    cells = np.fromiter([*merged, None], dtype=object, count=len(merged) + 1)[codes]
    result = pd.Series(cells, values.index, name=values.name, dtype=object)
    if isinstance(values.dtype, pd.CategoricalDtype):
        order = dict.fromkeys(_canonical(label, numbers) for label in values.cat.categories)
        return result.astype(pd.CategoricalDtype(list(order), values.cat.ordered))
    return result if (codes < 0).any() else result.infer_objects()


def _canonical(label: Any, among_numbers: bool) -> Any:
    if not isinstance(label, str):
        return label
    text = plain_text(label)
    whole = _WHOLE.fullmatch(text) if among_numbers else None
    return int(whole[1]) if whole else text


def matches(texts: pd.Series, pattern: str) -> Bools:
    """Grouped, because pandas before 2.3.3 anchors only one branch of a|b on Arrow text."""
    return texts.str.fullmatch(f"(?:{pattern})").to_numpy(dtype=bool)
