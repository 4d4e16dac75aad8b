"""The comparisons of --where. They are parsed, and never run as code."""

import operator
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from applications.readers.cells import as_text
from wcf_core.arrays import Bools
from wcf_core.dates import as_dates
from wcf_core.errors import InputError
from wcf_core.spelling import plain_text

_ORDERS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}
_FORM = re.compile(r"([^<>=]+?)\s*(<=|>=|!=|==|<|>|=)\s*([^<>=]+)")
_VALUE = re.compile(r"""\s*(?:"([^"]*)"|'([^']*)'|([^,]*?))\s*(?:,|$)""")


@dataclass(frozen=True)
class Condition:
    text: str
    column: str
    comparison: str
    values: tuple[str, ...]

    @classmethod
    def parsed(cls, text: str) -> "Condition":
        form = _FORM.fullmatch(text.strip())
        values = tuple(filter(None, map("".join, _VALUE.findall(form[3])))) if form else ()
        if not form or not values or (form[2] in _ORDERS and len(values) > 1):
            raise InputError(
                f"--where {text[:80]!r} is not one comparison, such as arm!=2, year>=2000 or "
                "region=North,South. Quote it from the shell, and repeat --where for several."
            )
        return cls(text.strip(), form[1], form[2].replace("==", "="), values)

    def holds(self, values: pd.Series, labels: dict, order: str | None) -> tuple[Bools, set[str]]:
        """The rows that meet it, and which of its values occur. A gap meets only `!=`."""
        if self.comparison in _ORDERS:
            bound = self._amount(self.values[0], values, order)
            if bound is None:
                raise InputError(
                    f"--where {self.text!r} needs numbers, or dates, on both sides. To pick "
                    "labels, list them after = or !=."
                )
            meets = _ORDERS[self.comparison](values, _as_stored(bound, values))
            return meets.fillna(False).to_numpy(dtype=bool), set(self.values)
        codes, distinct = pd.factorize(values)
        texts = pd.Series([as_text(value).casefold() for value in distinct], dtype=object)
        named = pd.Series(
            [plain_text(str(labels.get(v, ""))).casefold() for v in distinct], dtype=object
        )
        chosen, seen = np.zeros(len(distinct) + 1, dtype=bool), set()
        for value in self.values:
            same = (texts == plain_text(value).casefold()).to_numpy()
            if (amount := self._amount(value, values, order)) is not None:
                same = same | (pd.Series(distinct) == _as_stored(amount, values)).to_numpy(
                    dtype=bool
                )
            same = same if same.any() else (named == plain_text(value).casefold()).to_numpy()
            chosen[:-1] |= same
            seen.update([value] if same.any() else [])
        return chosen[codes] ^ (self.comparison == "!="), seen

    def _amount(self, text: str, values: pd.Series, order: str | None) -> object:
        """The value in the column's own type, if that is a number or a date and it is one too."""
        if values.dtype.kind == "M":
            dates = as_dates(pd.Series([text], dtype=object), self.column, order)
            return None if dates is None else dates.iloc[0]
        try:
            number = int(text) if re.fullmatch(r"-?\d+", text) else float(text)
        except ValueError:
            return None
        return number if values.dtype.kind in "biuf" else None


def _as_stored(amount: Any, values: pd.Series) -> Any:
    """0.1 as a file in single precision holds it, if this column came from one."""
    if not isinstance(amount, float) or values.dtype != np.float64 or abs(amount) > 1e30:
        return amount
    single = float(np.float32(amount))
    return single if (values == single).any() and not (values == amount).any() else amount
