"""A panel's covariates, as the columns of a regression."""

import numpy as np
import pandas as pd

from wcf_core.arrays import Bools
from wcf_core.covariates import named_columns, named_table, warn_of_idle_covariates
from wcf_core.errors import counted, some, warn
from wcf_core.limits import check_limit
from wcf_core.units import Units

MAX_COLUMNS = 200  # every comparison solves a system of this size for every cluster


def covariate_columns(rows: Units) -> tuple[pd.DataFrame, Bools]:
    """Numbers, and a column for each level of a category but its first; and the complete rows."""
    warn_of_idle_covariates(rows.X)
    table = named_table(rows.X).dropna(axis=1, how="all")
    gaps = table.isna()
    complete = ~gaps.any(axis=1).to_numpy()
    if not complete.all():
        warn(
            f"Covariates are missing in {counted((~complete).sum(), 'unit-period')} of "
            f"{len(rows):,} ({some(table.columns[gaps.any()])}). These take no part in any "
            "comparison. Fill them in, or leave those covariates out."
        )
    columns = _without_base_shares(named_columns(table[complete], drop_first=True))
    remedy = "Keep the few covariates that bear on trends: each unit's level is already removed."
    check_limit(columns.shape[1], MAX_COLUMNS, "columns of covariates", remedy)
    return columns.set_axis(np.flatnonzero(complete)).reindex(range(len(rows))), complete


def _without_base_shares(columns: pd.DataFrame) -> pd.DataFrame:
    """The shares of one covariate's labels sum to one, as the intercept does."""
    groups: dict[str, list[str]] = {}
    for name in columns:
        groups.setdefault(name.partition("=")[0], []).append(name)
    whole = [g for g in groups.values() if len(g) > 1 and np.allclose(columns[g].sum(axis=1), 1)]
    return columns.drop(columns=[group[0] for group in whole])
