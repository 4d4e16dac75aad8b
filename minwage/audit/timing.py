"""Treatment labels under another dating of the increases, or moved in time."""

import numpy as np
import pandas as pd

from minwage.data.build import Inputs
from minwage.data.events import Dating, events
from minwage.data.panel import KEY
from wcf_core import Units
from wcf_core.arrays import Floats

PLACEBO_LEAD = 2


def policy_rows(table: pd.DataFrame, panel: pd.DataFrame, offset: int = 0) -> pd.DataFrame:
    """For each row of `table`, the row of `panel` for its state `offset` years later."""
    return table[KEY].assign(year=table["year"] + offset).merge(panel, on=KEY, how="left")


def redated(table: pd.DataFrame, inputs: Inputs, dating: Dating) -> Floats:
    """A1 when that summary of the daily rate stands for the year."""
    return policy_rows(table, events(inputs.policy, inputs.cpi, dating))["A1"].to_numpy()


def moved_earlier(units: Units, table: pd.DataFrame, *, quiet_only: bool = False) -> Units:
    """Every event two years early. The last two years go, since their future is not in the table.

    Increases come in runs, so a false event often falls on a true one. `quiet_only` keeps the
    state-years with no true event.
    """
    future = policy_rows(table, table, PLACEBO_LEAD)["A1"].to_numpy()
    kept = ~np.isnan(future) & ((units.A == 0) | (not quiet_only))
    return units.subset(kept).replace(A=future[kept])
