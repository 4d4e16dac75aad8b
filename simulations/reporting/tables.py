"""Entries laid out as tables. Each function returns a list, which is empty if they are."""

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
        f"{value:z.{digits}f}" + ("" if np.isnan(se) else f" ({se:.{digits}f})")
        for value, se in zip(entries["value"], entries["se"], strict=True)
    ]
    wide = entries.assign(text=text).pivot(index=rows, columns=across, values="text")
    wide = wide[levels(entries, across)].fillna("")
    wide.columns = [
        f"{across} = {value}" if across in ("K", "M", "n") else label(across, value)
        for value in wide.columns
    ]
    wide.insert(0, "replications", entries.groupby(rows)["replications"].min())
    frame = _labelled(ordered(wide.reset_index(), rows))
    note = f"Monte Carlo standard errors in parentheses; R counts replications. {note}".strip()
    title = f"{title}, {replication_count(entries)}"
    return [_table(name, title, frame, note, {}, folded=len(frame) > _LONG)]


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
