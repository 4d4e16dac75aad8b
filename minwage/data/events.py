"""The three definitions of a minimum-wage event."""

from typing import Literal

import pandas as pd

Dating = Literal["min", "mean", "max"]

REAL_RISE = 0.25  # 2016 dollars an hour


def events(policy: pd.DataFrame, cpi: pd.Series, dating: Dating = "min") -> pd.DataFrame:
    """The real minimum wage, its rise and A1-A3 for each state-year that has a price level.

    `dating` names the summary of the daily rate that stands for the year; the paper takes the
    lowest. A state's first year has no earlier rate, so its A1 and A2 are missing.
    """
    panel = policy[policy["year"].isin(cpi.index)].sort_values(["statefips", "year"])
    now = pd.DataFrame(
        {
            "state": panel[f"{dating}_mw"],
            "federal": panel[f"{dating}_fed_mw"],
            "real": panel[f"{dating}_mw"] / (panel["year"].map(cpi) / 100),
        }
    )
    before = now.groupby(panel["statefips"]).shift()
    rise = now["real"] - before["real"]
    fed_only = (
        (now["federal"] > before["federal"])
        & (now["state"] == now["federal"])
        & (before["state"] == before["federal"])
    )
    large = rise > REAL_RISE
    own = large & (now["state"] > before["state"]) & ~fed_only
    return panel.assign(
        rmw=now["real"],
        rmw_rise=rise,
        fed_only=fed_only,
        A1=own.astype(float).where(rise.notna()),
        A2=large.astype(float).where(rise.notna()),
        A3=(now["state"] > now["federal"]).astype(float),
    ).reset_index(drop=True)
