"""The Kenya study's files."""

from dataclasses import replace

from applications.studies.sources.archive import (
    ARCHIVE_LICENCE,
    GITHUB_RAW,
    PINNED_ARCHIVE,
    deferred,
)
from applications.studies.sources.source import Source

_FOLDER = f"{PINNED_ARCHIVE}results/applied_study_exploration/egger_kenya/"
_EXPERIMENT_LICENCE = "CC BY 4.0; cite Egger et al. (2022)"
_BY_HAND = (
    "Download the experiment's replication package, https://doi.org/10.5281/zenodo.16548593 , "
    "and unpack it anywhere under kenya/ in the data folder."
)


def _archived(
    path: str, title: str, size: int, check: str, licence: str = ARCHIVE_LICENCE
) -> Source:
    """The archive publishes no checksums of its files, so their size and content decide."""
    name = path.rpartition("/")[2]
    verify = deferred(f"kenya.data.archive:{check}")
    return Source(f"kenya/{name}", title, licence, _FOLDER + path, size=size, check=verify)


QUANTILES = _archived(
    "village_quantiles.csv", "The author's village quantiles", 296_254, "check_quantiles"
)
COVARIATES = _archived(
    "village_covariates.csv", "The author's village covariates", 91_864, "check_covariates"
)
CONTROL = _archived("q_star.csv", "The author's pooled control quantiles", 1_520, "check_control")
PIP = _archived(
    "benchmark_external/pip_kenya_2015_national.json",
    "KIHBS 2015/16 in the World Bank's Poverty and Inequality Platform, as the author saved it",
    1_031,
    "check_survey",
    "World Bank, reuse with attribution",
)


def _experiment(name: str, title: str, reader: str, *other_names: str) -> Source:
    """A file of the experiment. Its two public packages differ in the suffix _PUBLIC."""
    source = Source(
        f"kenya/raw/{name}",
        title,
        _EXPERIMENT_LICENCE,
        check=deferred(f"kenya.data.records:{reader}"),
        raw=True,
        advice=_BY_HAND,
    )
    others = tuple(replace(source, path=f"kenya/raw/{other}") for other in other_names)
    return replace(source, alternatives=others)


HOUSEHOLDS = _experiment("GE_HHLevel_ECMA.dta", "Endline household survey", "read_households")
CENSUS = _experiment(
    "GE_HH-Census-BL_PUBLIC.dta", "Baseline household census", "read_census", "GE_HH-Census-BL.dta"
)
VILLAGES = _experiment("GE_VillageLevel_ECMA.dta", "Village totals", "read_villages")

_ASSIGNMENT = _experiment(
    "GE_Treat_Status_Master.dta",
    "Treatment assignment",
    "read_assignment",
    "GE_Treat_Status_Master_PUBLIC.dta",
)
# A download must be the pinned copy. A file from either package is accepted by its content.
ASSIGNMENT = replace(
    _ASSIGNMENT,
    title="Treatment assignment, in a third party's copy of the experiment's file",
    url=f"{GITHUB_RAW}andrin-j-p/ABCE/5eaf9a4fdef4e56c8261532908a8211946108672/"
    "data/rawdata/GE_Treat_Status_Master.dta",
    sha256="8c7577781f7a6ce4583189db3a400e2934f510431e84ac0696614351dabd09a0",
    size=747_495,
    check=None,
    alternatives=(_ASSIGNMENT, *_ASSIGNMENT.alternatives),
)
DESIGN = Source(
    "kenya/raw/village_design.csv",
    "Each village's saturation cluster, extracted from the assignment file",
    _EXPERIMENT_LICENCE,
    check=deferred("kenya.data.design:read_design"),
    raw=True,
    advice="Optional: without it, the audit derives the same table from the assignment file.",
)

SOURCES = (QUANTILES, COVARIATES, CONTROL, PIP, ASSIGNMENT, DESIGN, HOUSEHOLDS, CENSUS, VILLAGES)
