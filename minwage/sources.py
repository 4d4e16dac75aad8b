"""The minimum-wage study's files."""

from applications.studies.sources.archive import (
    ARCHIVE,
    ARCHIVE_LICENCE,
    GITHUB_RAW,
    PINNED_ARCHIVE,
    deferred,
)
from applications.studies.sources.source import Source

_RESULTS = "results/applied_study_exploration/"
_WAGES = f"{PINNED_ARCHIVE}{_RESULTS}primary_state_minwage/data/"
_NORDIC = f"{ARCHIVE}531477de1c56e694b48c4dbc5210bc7eb77f4b90/{_RESULTS}nordic_benchmark/"
_POLICY_LICENCE = "CC0 1.0; cite Vaghul and Zipperer (2016)"
_EUROSTAT_LICENCE = "Eurostat, reuse with attribution"
_MORG_LICENCE = "US Census Bureau public-use data; NBER extract"


def _archived(
    folder: str,
    name: str,
    title: str,
    size: int | None,
    check: str,
    licence: str = ARCHIVE_LICENCE,
    raw: bool = False,
) -> Source:
    """The archive publishes no checksums of its files, so their size and content decide."""
    verify = deferred(f"minwage.data.archive:{check}")
    return Source(f"minwage/{name}", title, licence, folder + name, None, size, verify, raw)


PANEL = _archived(
    _WAGES, "panel_with_lags.csv", "The author's state-year table", 624_392, "check_panel"
)
NATIONAL = _archived(
    _WAGES, "national_quantiles.csv", "US wage quantiles by year", 23_415, "check_national"
)
CUTOFFS = _archived(
    _NORDIC,
    "eurostat_inputs_incY2024.csv",
    "Nordic income cut-offs from Eurostat's ilc_di01, as the author saved them",
    2_240,
    "check_cutoffs",
    _EUROSTAT_LICENCE,
)
NORDIC_GRID = _archived(
    _NORDIC,
    "nordic_qstar_k25_grid.csv",
    "The author's Nordic quantiles",
    2_860,
    "check_nordic_grid",
    raw=True,
)
STATE_YEARS = _archived(
    _WAGES,
    "state_year_panel.csv",
    "The author's state-year wage distributions for all years",
    None,
    "read_state_years",
    raw=True,
)
CPI = _archived(
    f"{PINNED_ARCHIVE}research/applied/primary_state_minwage/",
    "cpi_urs_quarterly_2016base.csv",
    "Quarterly CPI-U-RS, from Cengiz et al. (2019), doi:10.7910/DVN/TJCTC7",
    4_103,
    "check_cpi",
    "CC0 1.0",
    raw=True,
)
LATER_CPI = Source(
    "minwage/CPIAUCSL.csv",
    "Monthly CPI-U from FRED, for years after 2016",
    "US Bureau of Labor Statistics, public domain",
    "https://fred.stlouisfed.org/graph/fredgraph.csv?id=CPIAUCSL",
    check=deferred("minwage.data.deflator:read_cpi_fred"),
    raw=True,
    agent=None,  # FRED is reported to leave an agent that it does not know unanswered
)


def _changes(level: str, sha256: str) -> Source:
    name = f"{level}MinimumWage_Changes.xlsx"
    url = f"{GITHUB_RAW}benzipperer/historicalminwage/v1.4.0/rawdata/{name}"
    title = f"{level} minimum-wage changes, Vaghul and Zipperer, v1.4.0"
    return Source(f"minwage/vz/{name}", title, _POLICY_LICENCE, url, sha256, raw=True)


STATE_CHANGES = _changes(
    "State", "e69d5965f8062520f7e1944ba9fbb2c573c8d82bcf646df8ef3021328a807b93"
)
FEDERAL_CHANGES = _changes(
    "Federal", "a8d078aac95d2ff8401666a84e1d5277328823ff553073b654103c1e9bdb9f18"
)


def _release(name: str, url: str | None = None, *others: Source) -> Source:
    return Source(
        f"minwage/vz/{name}",
        "Annual minimum wages, Vaghul and Zipperer, v1.4.0; stands in for the change lists",
        _POLICY_LICENCE,
        url,
        check=deferred("minwage.data.policy:read_release"),
        raw=True,
        alternatives=others,
    )


RELEASE = _release(
    "mw_state_stata.zip",
    "https://github.com/benzipperer/historicalminwage/releases/download/v1.4.0/mw_state_stata.zip",
    _release("mw_state_annual.dta"),
)
EARLIER_RELEASE = Source(
    "minwage/vz/mw_state_annual_through2021.xlsx",
    "An earlier release of the annual minimum wages, which the audit compares with ours",
    _POLICY_LICENCE,
    sha256="d8cccbd846ebcc43bdade13429d3528691d74a59cdfa6dab4020dc907032b212",
    raw=True,
    advice="Save mw_state_annual.xlsx from github.com/Economic/data_bootcamp (commit 43cba7a) "
    "under this name.",
)


def _eurostat(table: str, title: str, query: str, reader: str) -> Source:
    return Source(
        f"minwage/eurostat/{table}.json",
        f"Eurostat's current {title}, which --from-raw compares with the saved ones",
        _EUROSTAT_LICENCE,
        f"https://ec.europa.eu/eurostat/api/dissemination/statistics/1.0/data/{table}"
        f"?format=JSON&lang=EN&{query}&time=2025&geo=DK&geo=FI&geo=NO&geo=SE",
        check=deferred(f"minwage.data.eurostat:{reader}"),
        raw=True,
    )


CURRENT_CUTOFFS = _eurostat("ilc_di01", "cut-offs", "statinfo=TC&unit=PPS", "income_cutoffs")
CURRENT_POPULATIONS = _eurostat("demo_pjan", "populations", "sex=T&age=TOTAL", "populations")

MORG = {
    year: Source(
        f"minwage/morg/morg{year % 100:02}.dta",
        f"CPS merged outgoing rotation groups, {year}",
        _MORG_LICENCE,
        f"https://data.nber.org/morg/annual/morg{year % 100:02}.dta",
        check=deferred("minwage.data.morg:read_morg"),
        raw=True,
        advice="NBER may refuse scripts: a browser can fetch the files from "
        "https://data.nber.org/morg/annual/",
    )
    for year in range(1979, 2025)
}
EXTRACTS = {
    year: Source(
        f"minwage/morg_samples/small_morg{year}.dta",
        f"The {year} MORG records of DC, Maryland and Virginia, for the audit's test of the rules",
        _MORG_LICENCE,
        f"{GITHUB_RAW}rowesamuel/ECON672/a0acbbf/Data/Introduction/small_morg{year}.dta",
        sha256,
        raw=True,
    )
    for year, sha256 in {
        2017: "f6f80d2fa3f16c60a739110f8e9380b400209bb31d2386db3a8636c17004936a",
        2018: "45dde66ab495828d5cf627145d9ac430fcbe9950cf7e75f0eb06adc5f989392c",
    }.items()
}

SOURCES = (
    *(PANEL, NATIONAL, CUTOFFS, NORDIC_GRID, STATE_YEARS, CPI, LATER_CPI),
    *(STATE_CHANGES, FEDERAL_CHANGES, RELEASE, EARLIER_RELEASE),
    *(CURRENT_CUTOFFS, CURRENT_POPULATIONS, *EXTRACTS.values(), *MORG.values()),
)
