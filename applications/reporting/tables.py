"""A table with its title, how its cells read, and its CSV form."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from wcf_core.plots.labels import functional_label, time_label

_SHORT_LABELS = {
    "sd": "SD",
    "upper_mean": "Upper half",
    "p10": "p10",
    "p90": "p90",
    "reference": "Reference",
}
_HEADERS = _SHORT_LABELS | {
    "std_error": "SE",
    "ci_low": "CI low",
    "ci_high": "CI high",
    "p_value": "p",
    "p_adjusted": "Adjusted p",
    "plug_in": "Plug-in",
    "n": "n",
    "sha256": "SHA-256",
}
_P_VALUES = ("p_value", "p_adjusted")
_FORMULA_START = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"\s*[+-]?(\d[\d,]*\.?\d*|\.\d+)([eE][+-]?\d+)?%?")


def functional_headers(names: Iterable[str]) -> dict[str, str]:
    """Short headings, for a table with a column for each functional."""
    labels = {name: _SHORT_LABELS.get(name, functional_label(name)) for name in names}
    return {name: label.replace("Distance to", "To") for name, label in labels.items()}


def format_value(value: Any, spec: str | None = None) -> str:
    """A cell as text. Without `spec`, the digits of a number follow its size."""
    if value is None or (pd.api.types.is_scalar(value) and pd.isna(value)):
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if not isinstance(value, Real):
        return str(value)
    if spec is not None:
        return format(value, spec)
    if isinstance(value, Integral):
        return format(value, ",")
    size = abs(float(value))
    if size >= 1e10 or 0 < size < 0.01:
        return format(value, "#.2g" if size < 1 else ".3e")
    return format(value, "z,.1f" if size >= 100 else "z.3f")


def usual_digits(estimates: pd.Series) -> int | None:
    """Three decimals, as the paper prints, unless the outcome's unit makes estimates large."""
    return 3 if estimates.abs().max() < 100 else None


@dataclass(frozen=True, eq=False)
class Table:
    """A frame as the reader sees it in the terminal, a report or LaTeX. The index is not shown.

    `name` is the stem of its files; a table without one appears only in the report. `formats` and
    `headers` map a column to its format spec and its heading. `digits` fixes the decimals of the
    other floats. `folded` starts the table closed in HTML. `only_in_csv` names columns that are not
    shown.
    """

    title: str
    frame: pd.DataFrame
    name: str | None = None
    note: str = ""
    formats: Mapping[str, str] = field(default_factory=dict)
    headers: Mapping[str, str] = field(default_factory=dict)
    digits: int | None = None
    latex: bool = False
    folded: bool = False
    only_in_csv: Sequence[str] = ()

    @property
    def shown(self) -> pd.DataFrame:
        return self.frame.drop(columns=list(self.only_in_csv))

    def headings(self) -> list[str]:
        return [self.headers.get(column, _heading(str(column))) for column in self.shown.columns]

    def rows(self) -> list[list[str]]:
        shown = self.shown
        specs = [self._spec(column) for column in shown.columns]
        return [
            [self._cell(*cell) for cell in zip(shown.columns, row, specs, strict=True)]
            for row in shown.itertuples(index=False, name=None)
        ]

    def numeric(self) -> list[bool]:
        """For each column, whether it holds numbers and so aligns to the right."""
        rows = self.rows()
        columns = zip(*rows, strict=True) if rows else [[]] * self.shown.shape[1]
        return [
            all(
                (_NUMBER.match(cell.lstrip("<")) and not re.search("[a-df-z]", cell))
                or cell.lstrip("-") == "inf"
                for cell in column
                if cell
            )
            for column in columns
        ]

    def _spec(self, column: str) -> str | None:
        if column in self.formats:
            return self.formats[column]
        if column in ("seed", "year"):
            return "d"
        fixed = self.digits is not None and pd.api.types.is_float_dtype(self.frame[column])
        return f"z,.{self.digits}f" if fixed and column not in _P_VALUES else None

    @staticmethod
    def _cell(column: str, value: Any, spec: str | None) -> str:
        if column == "functional":
            return functional_label(str(value))
        if column in ("cohort", "period"):
            return str(time_label(value))
        if column in _P_VALUES and spec is None and isinstance(value, float) and value < 1e-4:
            return "<0.0001"
        if spec in ("d", ",d") and isinstance(value, float):
            spec = spec.replace("d", ".0f")  # a missing value turns a column of counts into floats
        return format_value(value, spec)


def _heading(column: str) -> str:
    if column in _HEADERS:
        return _HEADERS[column]
    if re.fullmatch(r"[a-z][a-z0-9_]*", column):
        return column.replace("_", " ").capitalize()
    return column


def _defused(cell: Any) -> Any:
    if isinstance(cell, str) and _FORMULA_START.match(cell) and not _NUMBER.fullmatch(cell):
        return f"'{cell}"
    return cell


def csv_text(frame: pd.DataFrame) -> str:
    """The frame as CSV. Text that a spreadsheet would run as a formula gains an apostrophe."""
    safe = frame.copy()
    for position, dtype in enumerate(frame.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            cells = [_defused(cell) for cell in frame.iloc[:, position]]
            safe.isetitem(position, pd.Series(cells, index=frame.index, dtype=object))
    return safe.rename(columns=_defused).to_csv(index=False, lineterminator="\n")
