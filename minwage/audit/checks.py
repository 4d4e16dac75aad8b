"""The minimum-wage data against the paper's counts, the archive's values and each other."""

from dataclasses import replace

import numpy as np
import pandas as pd

from applications.studies.audit.result import Check
from applications.studies.data.flow import SampleFlow
from applications.studies.replication.covariates import QUARTILES
from minwage.audit.timing import policy_rows
from minwage.data import morg, pinned
from minwage.data.build import Inputs, StateYears
from minwage.data.deflator import IMPLIED_CPI
from minwage.data.panel import EVENT_COLUMNS, KEY, LAG_OF, wage_year
from minwage.data.policy import RATES
from minwage.replication.analysis import primary
from minwage.replication.published import sample_comparisons

_ROUNDING = 1e-9
_EXTRACT_STAGE = "CPS records of DC, MD and VA, 2017-2018 (a test, not in the analysis)"


def _gap(ours: pd.DataFrame, theirs: pd.DataFrame) -> float:
    return float(np.abs(ours.to_numpy(float) - theirs.to_numpy(float)).max())


def table_checks(study: StateYears) -> list[Check]:
    table = study.table
    treated = table[table["A1"] == 1]
    later = table[table["year"] > table["year"].min()]
    lag_gap = _gap(later[list(LAG_OF)], policy_rows(later, table, -1)[list(LAG_OF.values())])
    alabama = table.set_index(KEY).reindex([(1, 2000)])[["n_obs", "q13"]]
    nordic = study.references["Nordic"][list(pinned.NORDIC_ENTRIES)]
    return [
        *(
            Check.close(row.quantity, row.replicated, row.published, row.tolerance)
            for row in sample_comparisons(study)
        ),
        *(
            Check.close(f"{label} by year", table.groupby("year")[label].sum(), counts)
            for label, counts in pinned.EVENTS_BY_YEAR.items()
        ),
        Check.close("State-years with only a federal rise", table["fed_only"].sum(), 59),
        Check.close("States ever treated", treated["statefips"].nunique(), 35),
        Check.close(
            "Mean real rise among the treated",
            (treated["rmw"] - treated["rmw_lag"]).mean(),
            pinned.MEAN_RISE,
            _ROUNDING,
        ),
        Check.close(
            "Units in each quartile of the lagged median",
            [np.sum(primary(study).by == name) for name in QUARTILES],
            [217, 216, 217, 217],
        ),
        Check.close(
            "US records kept in 2000 and 2016",
            table.groupby("year")["n_obs"].sum().reindex(pinned.US_RECORDS),
            list(pinned.US_RECORDS.values()),
        ),
        Check.close("Alabama in 2000: records, median wage", alabama, [1471, 13.937268], 1e-6),
        Check.close("Largest gap between a lag and the previous row", lag_gap, 0, _ROUNDING),
        Check.close(
            "Nordic benchmark at five levels", nordic, list(pinned.NORDIC_ENTRIES.values()), 1e-6
        ),
    ]


def policy_check(table: pd.DataFrame, inputs: Inputs) -> Check:
    gap = _gap(table[EVENT_COLUMNS], policy_rows(table, inputs.events)[EVENT_COLUMNS])
    return Check.close("Largest gap to the rates and events rebuilt from policy", gap, 0, _ROUNDING)


def release_check(policy: pd.DataFrame, earlier: pd.DataFrame) -> Check:
    """Means are left out: the earlier release does not round them as we do."""
    rates = [name for name in RATES if not name.startswith("mean")]
    equal = (policy_rows(earlier, policy)[rates] == earlier[rates]).all(axis=1)
    return Check.close("State-years whose rates equal an earlier release's", equal.sum(), 2448)


def extract_checks(extracts: dict[int, pd.DataFrame]) -> tuple[list[Check], SampleFlow]:
    """Our sample rules on real records, against the archive's rows for those states and years."""
    checks, flows = [], []
    for year, records in extracts.items():
        flow = SampleFlow()
        earners = morg.earners(records, year, flow)
        rows = wage_year(earners, year, IMPLIED_CPI[year], pd.Series(dtype=float), flow).states
        checks.append(
            Check.close(
                f"DC, MD and VA rebuilt from {year}'s records: count, weight, median of each",
                rows[["n_obs", "w_sum", "q13"]],
                pinned.EXTRACT_ROWS[year],
                1e-4,
            )
        )
        flows.append(flow)
    steps = [replace(step, stage=_EXTRACT_STAGE) for step in SampleFlow.total(flows).steps]
    return checks, SampleFlow(steps)
