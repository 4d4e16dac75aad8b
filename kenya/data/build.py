"""The two routes to the analysis table: the author's archive, or the experiment's files."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from applications.reporting.tables import Table
from applications.studies.data.differences import largest_differences
from applications.studies.data.flow import SampleFlow
from applications.studies.sources.store import DataStore, MissingData, left_out
from kenya import sources
from kenya.data import archive, benchmarks, pinned, records, villages
from kenya.data.benchmarks import NationalSurvey, read_survey
from kenya.data.records import SPENDING, SPENDING_PPP, VILLAGE
from wcf_core.arrays import Floats
from wcf_core.errors import InputError


@dataclass(frozen=True, eq=False)
class Villages:
    """The analysis table and the benchmarks' inputs. `rate` is in shillings a dollar."""

    table: pd.DataFrame
    control: Floats
    survey: NationalSurvey
    rate: float
    flow: SampleFlow
    route: str
    differences: list[Table] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def references(self) -> dict[str, Floats]:
        return benchmarks.references(self.control, self.survey.benchmark(self.rate))


def load_villages(store: DataStore, from_raw: bool = False) -> Villages:
    return _from_raw(store) if from_raw else _from_archive(store)


def load_households(
    store: DataStore,
    table: pd.DataFrame,
    outcome: Callable[[pd.DataFrame], pd.Series] = lambda households: households[SPENDING],
    more: Sequence[str] = (),
) -> pd.DataFrame:
    """The kept households of the table's villages. `more` are columns that `outcome` needs."""
    path = store.get(sources.HOUSEHOLDS)
    households = records.read_households(path, more)
    kept = villages.kept_households(households, table, outcome(households), SampleFlow())
    if empty := sorted(set(table[VILLAGE]) - set(kept[VILLAGE])):
        raise InputError(
            f"{path} has no usable household in {len(empty)} of the villages (first: {empty[0]}). "
            "Use the experiment's complete file."
        )
    return kept


def _from_archive(store: DataStore) -> Villages:
    quantiles, covariates, control, survey = store.get_all(
        sources.QUANTILES, sources.COVARIATES, sources.CONTROL, sources.PIP
    )
    table, flow = archive.read_table(quantiles, covariates), SampleFlow()
    flow.start("villages", "in the archived table", len(table))
    flow.start("surveyed households", "behind the archived table", table["n_hh_sample"].sum())
    flow.start("census households", "behind the archived table", table["census_hh"].sum())
    route = (
        "The village table is the author's archived one, and the rate of 46.49 shillings a dollar "
        "is an input; --from-raw rebuilds both."
    )
    return Villages(
        table, archive.read_control(control), read_survey(survey), pinned.STUDY_RATE, flow, route
    )


def _from_raw(store: DataStore) -> Villages:
    assignment, surveyed, census, totals, survey = store.get_all(
        sources.ASSIGNMENT, sources.HOUSEHOLDS, sources.CENSUS, sources.VILLAGES, sources.PIP
    )
    flow, households = SampleFlow(), records.read_households(surveyed)
    assigned = villages.study_villages(records.read_assignment(assignment), flow)
    kept = villages.kept_households(households, assigned, households[SPENDING], flow)
    if kept["treat"].nunique() < 2:
        raise InputError(
            f"{surveyed} has no usable household in one of the arms. Check that its village codes "
            "are those of the assignment file."
        )
    table = villages.village_table(
        assigned, kept, records.read_census(census), records.read_villages(totals), flow
    )
    control = villages.control_quantiles(kept)
    differences, notes = [], []
    try:
        differences.append(_differences(store, table, control))
    except MissingData as error:
        notes.append(left_out("The comparison with the archived table", error))
    route = "The village table was built from the household, census, village and assignment files."
    rate = _study_rate(kept)
    return Villages(table, control, read_survey(survey), rate, flow, route, differences, notes)


def _study_rate(households: pd.DataFrame) -> float:
    converted = households[households[SPENDING_PPP] > 0]
    if converted.empty:
        raise InputError(f"No household has a positive {SPENDING_PPP}. Use the complete file.")
    return float((converted[SPENDING] / converted[SPENDING_PPP]).median())


def _differences(store: DataStore, table: pd.DataFrame, control: Floats) -> Table:
    quantiles, covariates, stored = store.get_all(
        sources.QUANTILES, sources.COVARIATES, sources.CONTROL
    )
    found = largest_differences(table, archive.read_table(quantiles, covariates), [VILLAGE])
    gap = abs(control - archive.read_control(stored)).max()
    return replace(found, note=f"{found.note} The control benchmark differs by at most {gap:.3g}.")
