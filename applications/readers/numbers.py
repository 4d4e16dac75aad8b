"""Numbers as people write them: 1,234.5 and 1.234,5 and (12) and 5%."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from wcf_core.arrays import Bools, Floats
from wcf_core.spelling import matches

TEXT = "string[pyarrow]"

MISSING = frozenset(
    {"", ".", "..", "-", "--", "–", "—", "na", "n/a", "n.a.", "nan", "<na>", "null", "\\n"}
    | {"#n/a", "#null!", "#div/0!", "#value!", "#ref!", "#num!", "#name?"}
    | {f".{letter}" for letter in "abcdefghijklmnopqrstuvwxyz"}  # Stata's extended codes
)

_GROUPING = {".": ",", ",": "."}
_PLAIN = r"-?[0-9]+([.,][0-9]+)?([eE][-+]?[0-9]+)?"
_REWRITES = {
    r"^[−–]": "-",
    r"^\((.+)\)$": r"-\1",
    r"^([0-9].*)-$": r"-\1",
    r"^([-+]) +": r"\1",
    r"^\+": "",
    r" ?%$": "e-2",
}


def _pattern(decimal: str) -> str:
    point, group = re.escape(decimal), f"[{_GROUPING[decimal]} '’]"
    # Groups of two before the last are India's lakh and crore.
    whole = rf"([0-9]+|[1-9][0-9]{{0,2}}({group}[0-9]{{2,3}})*{group}[0-9]{{3}})"
    return rf"-?(({whole}({point}[0-9]*)?|{point}[0-9]+)([eE][-+]?[0-9]+)?|(?i:inf|infinity))"


class Numerals:
    """Distinct texts, and the decimal marks under which each is a number."""

    def __init__(self, texts: pd.Series) -> None:
        unusual = ~matches(texts, _PLAIN)
        if unusual.any():
            texts = texts.copy()
            texts[unusual] = _rewritten(texts[unusual])
        self.texts = texts
        self.valid = {decimal: matches(texts, _pattern(decimal)) for decimal in ".,"}

    def evident_decimal(self) -> str | None:
        """The mark that more of the texts need, if any needs one."""
        point, comma = (int(self.valid[decimal].sum()) for decimal in ".,")
        return None if point == comma else "." if point > comma else ","

    def ambiguous(self, marks: str) -> Bools:
        """Texts such as 1,234 whose value depends on what their mark means."""
        return self.valid["."] & self.valid[","] & matches(self.texts, f".*[{marks}].*")

    def values(self, decimal: str) -> Floats:
        """NaN where a text is no number."""
        valid = self.valid[decimal]
        plain = self.texts[valid].str.replace(f"[{_GROUPING[decimal]} '’]", "", regex=True)
        values = np.full(len(valid), np.nan)
        values[valid] = plain.str.replace(decimal, ".").astype("float64[pyarrow]").to_numpy()
        return values


def shared_decimal(columns: Iterable[Numerals]) -> str | None:
    """The decimal mark on which all columns that show one agree."""
    marks = {column.evident_decimal() for column in columns} - {None}
    return marks.pop() if len(marks) == 1 else None


def _rewritten(texts: pd.Series) -> pd.Series:
    texts = texts.str.normalize("NFKC")
    currencies = [sign for sign in "$€£¥₹" if texts.str.contains(sign, regex=False).any()]
    if len(currencies) == 1:  # amounts in two currencies are not comparable numbers
        texts = texts.str.replace(f" ?[{currencies[0]}] ?", "", regex=True)
    for pattern, replacement in _REWRITES.items():
        texts = texts.str.replace(pattern, replacement, regex=True)
    return texts
