"""The two routes to the analysis table: the author's archive, or the survey and policy files."""

from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from applications.reporting.tables import Table
from applications.reporting.terminal import progress
from applications.studies.data.differences import largest_differences
from applications.studies.data.flow import SampleFlow
from applications.studies.sources.store import DataStore, MissingData, left_out
from minwage import sources
from minwage.data import archive, benchmarks, eurostat, morg, panel
from minwage.data.deflator import BASE_YEAR, IMPLIED_CPI, read_cpi_fred, read_cpi_urs
from minwage.data.events import events
from minwage.data.panel import KEY, MAIN_WINDOW, WageYear
from minwage.data.policy import policy_from_changes, read_release
from wcf_core.arrays import Floats
from wcf_core.errors import InputError


class Inputs:
    """The source files of one run, each read when it is first needed and only once."""

    def __init__(self, store: DataStore, from_raw: bool = False) -> None:
        self.store, self.from_raw = store, from_raw
        self._years: dict[int, WageYear] = {}

    @cached_property
    def cpi(self) -> pd.Series:
        """By year. After 2016 it is FRED's if that file is on disk, and else the archive's."""
        fred = self.store.find(sources.LATER_CPI)
        later = IMPLIED_CPI if fred is None else read_cpi_fred(fred)
        return read_cpi_urs(self.store.get(sources.CPI)).combine_first(later)

    @cached_property
    def policy(self) -> pd.DataFrame:
        """From the release file if it is on disk, or if the change lists cannot be had."""
        if release := self.store.find(sources.RELEASE):
            return read_release(release)
        try:
            paths = self.store.get_all(sources.STATE_CHANGES, sources.FEDERAL_CHANGES)
        except MissingData as lacking_lists:
            try:
                return read_release(self.store.get(sources.RELEASE))
            except MissingData:
                raise lacking_lists from None
        return policy_from_changes(*paths)

    @cached_property
    def events(self) -> pd.DataFrame:
        return events(self.policy, self.cpi)

    def price_level(self, year: int) -> float:
        cpi = self.cpi
        if year not in cpi.index:
            cpi = read_cpi_fred(self.store.get(sources.LATER_CPI))
        if year not in cpi.index:
            raise InputError(
                f"There is no price level for {year}. Update {sources.LATER_CPI.name}."
            )
        return float(cpi[year])

    def reshape(self, year: int, records: pd.DataFrame) -> WageYear:
        flow = SampleFlow()
        minimum = self.events[self.events["year"] == year].set_index("statefips")["rmw"]
        earners = morg.earners(records, year, flow)
        if earners.empty:
            raise InputError(f"The MORG file of {year} has no earner. Use NBER's complete file.")
        return panel.wage_year(earners, year, self.price_level(year), minimum, flow)

    def records(self, year: int) -> pd.DataFrame:
        path = self.store.get(sources.MORG[year])
        found, records = morg.read_morg(path)
        if found != year:
            raise InputError(f"{path} holds the records of {found}, not {year}. Replace it.")
        return records

    def wage_years(self, years: range) -> list[WageYear]:
        """One file is in memory at a time."""
        new = [year for year in years if year not in self._years]
        if new:
            self.store.get_all(*(sources.MORG[year] for year in new))
            with progress("Reshaping the survey files", len(new)) as advance:
                for year in new:
                    self._years[year] = self.reshape(year, self.records(year))
                    advance()
        return [self._years[year] for year in years]

    def state_years(self, years: range) -> pd.DataFrame:
        """Wage distributions: on the default route the archive's, unless only MORG is at hand."""
        if not self.from_raw:
            try:
                return self._archived_years(years)
            except MissingData:
                if not all(self.store.locate(sources.MORG[year]) for year in years):
                    raise
        return pd.concat([year.states for year in self.wage_years(years)], ignore_index=True)

    def window(self, years: range, flow: SampleFlow) -> pd.DataFrame:
        """The analysis table of those years. Its lags need the year before."""
        state_years = self.state_years(range(years.start - 1, years.stop))
        return panel.analysis_table(state_years, self.events, years, flow)

    def _archived_years(self, years: range) -> pd.DataFrame:
        path = self.store.get(sources.STATE_YEARS)
        table = archive.read_state_years(path)
        if lacking := sorted(set(years) - set(table["year"])):
            raise MissingData(f"{path} has no rows for {lacking[0]}.", (sources.STATE_YEARS,))
        return table[table["year"].isin(years)]


@dataclass(frozen=True, eq=False)
class StateYears:
    """The analysis table and the benchmarks. `nordic` is in PPS a year, before scaling."""

    table: pd.DataFrame
    nordic: Floats
    us_2016: Floats
    flow: SampleFlow
    route: str
    differences: list[Table] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def references(self) -> dict[str, Floats]:
        return benchmarks.references(self.nordic, self.us_2016)


def load_state_years(inputs: Inputs) -> StateYears:
    study = _from_raw(inputs) if inputs.from_raw else _from_archive(inputs.store)
    panel.record_events(study.table, study.flow)
    return study


def _from_archive(store: DataStore) -> StateYears:
    table_path, national, _ = store.get_all(sources.PANEL, sources.NATIONAL, sources.CUTOFFS)
    table, flow = archive.read_panel(table_path), SampleFlow()
    flow.start(panel.STAGE, "in the archived table", len(table))
    return StateYears(
        table,
        _saved_nordic(store),
        archive.read_national(national).loc[BASE_YEAR, panel.QUANTILES].to_numpy(float),
        flow,
        "The state-year table is the author's archived one; --from-raw rebuilds it.",
    )


def _from_raw(inputs: Inputs) -> StateYears:
    store, years = inputs.store, range(MAIN_WINDOW.start - 1, MAIN_WINDOW.stop)
    # The small files first, so that a lack of them does not show only after the large downloads.
    nordic, _ = _saved_nordic(store), inputs.events
    reshaped = inputs.wage_years(years)
    flow = SampleFlow.total(year.flow for year in reshaped)
    table = inputs.window(MAIN_WINDOW, flow)
    differences, notes = [], []
    try:
        archived = archive.read_panel(store.get(sources.PANEL))
        differences.append(largest_differences(table, archived, KEY))
    except MissingData as error:
        notes.append(left_out("The comparison with the archived table", error))
    try:
        notes.append(_eurostat_revision(store, nordic))
    except MissingData as error:
        notes.append(left_out("The comparison with Eurostat's current figures", error))
    except InputError as error:
        notes.append(f"Eurostat's current figures could not be compared. {error}")
    route = "The state-year table was built from the MORG files and the minimum-wage records."
    us_2016 = reshaped[years.index(BASE_YEAR)].national
    return StateYears(table, nordic, us_2016, flow, route, differences, notes)


def _saved_nordic(store: DataStore) -> Floats:
    """Eurostat keeps no old versions, so both routes use the cut-offs that the author saved."""
    cutoffs = archive.read_cutoffs(store.get(sources.CUTOFFS))
    return benchmarks.nordic_incomes(cutoffs, benchmarks.POPULATIONS)


def _eurostat_revision(store: DataStore, saved: Floats) -> str:
    cutoffs, people = store.get_all(sources.CURRENT_CUTOFFS, sources.CURRENT_POPULATIONS)
    current = benchmarks.nordic_incomes(
        eurostat.income_cutoffs(cutoffs), eurostat.populations(people)
    )
    return (
        "Eurostat's current figures would move a Nordic quantile by at most "
        f"{abs(current / saved - 1).max():.2%}. The saved ones were used."
    )
