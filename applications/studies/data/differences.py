"""How a table built from source files differs from the stored one."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from applications.reporting.tables import Table

_SHOWN = 10


def largest_differences(
    built: pd.DataFrame, stored: pd.DataFrame, keys: Sequence[str], stored_as: str = "archived"
) -> Table:
    """The numeric columns that differ most, each at its worst row. `keys` identify a row."""
    ours, theirs = built.set_index(list(keys)), stored.set_index(list(keys))
    shared = ours.index.intersection(theirs.index)
    columns = ours.select_dtypes(["number", "bool"]).columns.intersection(theirs.columns)
    rows = []
    for column in columns if len(shared) else []:
        a, b = (frame.loc[shared, column].to_numpy(float) for frame in (ours, theirs))
        gap = np.where(np.isnan(a) & np.isnan(b), 0, np.nan_to_num(np.abs(a - b), nan=np.inf))
        worst = int(gap.argmax())
        unit = " ".join(map(str, shared[worst] if len(keys) > 1 else [shared[worst]]))
        if gap[worst] > 0:
            rows.append((column, gap[worst], unit, a[worst], b[worst], int((gap > 0).sum())))
    names = ["column", "largest_difference", "unit", "built", stored_as, "rows_that_differ"]
    frame = pd.DataFrame(rows, columns=names)
    note = (
        f"{len(shared):,} units are in both tables, {len(ours) - len(shared):,} only in the built "
        f"one and {len(theirs) - len(shared):,} only in the {stored_as} one. "
        f"{len(frame)} of {len(columns)} numeric columns differ."
    )
    return Table(
        f"Largest differences between the built and the {stored_as} table",
        frame.sort_values("largest_difference", ascending=False, kind="stable").head(_SHOWN),
        name="differences",
        note=note,
        formats={"largest_difference": ".3g", "built": ".8g", stored_as: ".8g"},
    )
