"""The rows of an audit's table of choices."""

import pandas as pd

from applications.studies.replication.contrasts import ESTIMATE_COLUMNS


def choice_rows(choice: str, specification: str, estimates: pd.DataFrame) -> pd.DataFrame:
    """One specification's rows, from `tidy()` or any frame of estimates by functional.

    `choice` is the question, and `specification` this answer to it, which no other row shares.
    """
    if "functional" not in estimates:
        estimates = estimates.rename_axis("functional").reset_index()
    if "stratum" in estimates:
        estimates = estimates[estimates["stratum"] == "all"]
    rows = estimates.reindex(columns=["functional", *ESTIMATE_COLUMNS])
    rows.insert(0, "specification", specification)
    rows.insert(0, "choice", choice)
    return rows.reset_index(drop=True)
