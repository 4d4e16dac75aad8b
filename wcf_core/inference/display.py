"""The summary that every result shows in a terminal and in a notebook."""

from __future__ import annotations

from abc import ABC, abstractmethod
from html import escape
from typing import TYPE_CHECKING

import pandas as pd

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_ROWS = 100  # a longer table prints its head and tail


class Result(ABC):
    """A result with a table. `tidy()` holds every column; the summary shows the main ones."""

    @abstractmethod
    def tidy(self) -> pd.DataFrame:
        """The result as a DataFrame."""

    @abstractmethod
    def plot(self) -> Figure:
        """The result as a figure. Only this call imports matplotlib."""

    @abstractmethod
    def _summary(self) -> tuple[str, pd.DataFrame, list[str]]:
        """Title, table and footnotes."""

    def __repr__(self) -> str:
        title, table, notes = self._summary()
        body = table.to_string(index=False, float_format=_number, max_rows=_MAX_ROWS)
        return "\n".join([title, body, *notes])

    def _repr_html_(self) -> str:
        title, table, notes = self._summary()
        body = table.to_html(index=False, float_format=_number, max_rows=_MAX_ROWS, border=0)
        footnotes = "<br>".join(escape(note) for note in notes)
        return f"<div><p><b>{escape(title)}</b></p>{body}<p><small>{footnotes}</small></p></div>"


def _number(value: float) -> str:
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e12 else f"{value:.4g}"
