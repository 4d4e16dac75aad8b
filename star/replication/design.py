"""Whether the arms are comparable: overlap, balance and class sizes."""

import numpy as np
import pandas as pd

from applications.reporting.tables import Table
from applications.studies.replication.contrasts import raw_contrasts
from star.replication.analysis import COVARIATES

_SIZE_THRESHOLDS = (5, 13, 15, 17, 18, 20)
# A school has one value of these, so they cannot differ within it.
_SCHOOL_LEVEL = ["school_lunch", "urbanicity"]


def balance(table: pd.DataFrame) -> pd.DataFrame:
    """By covariate: the arms' means, their standardised gap, and the gap within schools."""
    values = table[["class_size", "school_lunch", *COVARIATES]]
    small, control = values[table["small"] == 1], values[table["small"] == 0]
    within = raw_contrasts(
        values.drop(columns=_SCHOOL_LEVEL), table["small"], table["school"], table["school"]
    )
    spread = np.sqrt((small.var() + control.var()) / 2)
    frame = pd.DataFrame(
        {
            "small": small.mean(),
            "control": control.mean(),
            "standardised_difference": (small.mean() - control.mean()) / spread,
        }
    )
    within = within[["estimate", "std_error"]].rename(columns={"estimate": "within_school_gap"})
    return frame.join(within).rename_axis("covariate")


def class_sizes(table: pd.DataFrame) -> pd.DataFrame:
    """The classrooms left in each arm under each minimum of tested pupils."""
    rows = [
        (least, *(((table["n_tested"] >= least) & (table["small"] == arm)).sum() for arm in (1, 0)))
        for least in _SIZE_THRESHOLDS
    ]
    return pd.DataFrame(rows, columns=["tested_at_least", "small", "control"])


def design_tables(table: pd.DataFrame) -> list[Table]:
    return [
        Table(
            "Balance",
            balance(table).reset_index(),
            name="balance",
            note="The last two columns regress each covariate on treatment and school indicators, "
            "with errors clustered by school.",
            digits=3,
            headers={"standardised_difference": "Std. difference"},
            latex=True,
        ),
        Table("Classrooms by number of tested pupils", class_sizes(table), name="class_sizes"),
    ]
