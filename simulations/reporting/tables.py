"""Entries laid out as tables. Each function returns a list, which is empty if they are."""

from dataclasses import replace

import numpy as np
import pandas as pd

from applications.reporting.tables import Table
from simulations.reporting.labels import label, levels, ordered, replication_count

_HEADERS = {"replications": "R", "K": "K", "M": "M", "value": "Difference", "se": "SE"}
_LONG = 60


def _labelled(frame: pd.DataFrame) -> pd.DataFrame:
    names = frame.select_dtypes(exclude="number").columns
    return frame.assign(**{name: [label(name, value) for value in frame[name]] for name in names})


def _table(
    name: str, title: str, frame: pd.DataFrame, note: str, formats: dict[str, str], folded: bool
) -> Table:
    return Table(
        title,
        frame,
        name=f"tables/{name}",
        note=note,
        formats=formats | {"n": "d"},
        headers=_HEADERS,
        latex=True,
        folded=folded,
    )


def entry_table(
    name: str,
    title: str,
    entries: pd.DataFrame,
    rows: list[str],
    across: str = "metric",
    note: str = "",
    digits: int = 4,
) -> list[Table]:
    """Values with their standard errors, and a line for each source of a row."""
    if entries.empty:
        return []
    rows = [*rows, "source"] if "source" in entries else rows
    text = [
        _cell(value, se, digits, source == "published")
        for value, se, source in entries.reindex(columns=["value", "se", "source"]).to_numpy()
    ]
    wide = entries.assign(text=text).pivot(index=rows, columns=across, values="text")
    columns = levels(entries, across)
    names = [f"{across} = {v}" if across in ("K", "M", "n") else label(across, v) for v in columns]
    cells = wide[columns].fillna("").set_axis(names, axis=1)
    numbers = entries.pivot(index=rows, columns=across, values=["value", "se"]).astype(float)
    for column, heading in zip(columns, names, strict=True):
        cells[f"{heading} estimate"] = numbers["value", column].round(8)
        cells[f"{heading} SE"] = numbers["se", column].round(8)
    cells.insert(0, "replications", entries.groupby(rows)["replications"].min())
    frame = _labelled(ordered(cells.reset_index(), rows))
    note = f"Monte Carlo standard errors in parentheses; R counts replications. {note}".strip()
    title = f"{title}, {replication_count(entries)}"
    table = _table(name, title, frame, note, {}, folded=len(frame) > _LONG)
    return [replace(table, only_in_csv=list(frame.columns[-2 * len(names) :]))]


def _cell(value: float, se: float, digits: int, as_published: bool) -> str:
    """Our own small entries get further decimals, to show two significant digits."""
    if not as_published and digits >= 4 and 0 < abs(value) < 10.0 ** (1 - digits):
        digits = min(1 - int(np.floor(np.log10(abs(value)))), 7)
    text = f"{value:z.{digits}f}" + ("" if np.isnan(se) else f" ({se:.{digits}f})")
    return text.replace(
        "-", "\N{MINUS SIGN}"
    )  # a spreadsheet reads text after a hyphen as a formula


def difference_table(name: str, title: str, gaps: pd.DataFrame) -> list[Table]:
    """Paired differences, one a line, with the verdict of their intervals."""
    if gaps.empty:
        return []
    rows = [
        key for key in ("design", "n", "against", "metric") if key != "n" or gaps.n.nunique() > 1
    ]
    numbers = ["value", "se", "ci_low", "ci_high"]
    frame = _labelled(ordered(gaps, rows)[[*rows, "replications", *numbers]])
    frame["verdict"] = np.select(
        [frame["ci_high"] < 0, frame["ci_low"] > 0], ["better", "worse"], "unresolved"
    )
    counts = ", ".join(f"{n} {verdict}" for verdict, n in frame["verdict"].value_counts().items())
    note = (
        "Differences in error on the same draws, with jackknife standard errors and pointwise 95% "
        "t intervals. A negative difference favours the method in the title."
    )
    frame[numbers] = frame[numbers].round(8)
    formats = dict.fromkeys(numbers, "z.4f")
    return [_table(name, f"{title}: {counts}", frame, note, formats, folded=True)]
