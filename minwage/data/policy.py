"""Vaghul and Zipperer's minimum wages: each state-year's lowest, mean and highest daily rate."""

import tempfile
import zipfile
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd

from applications.studies.data.source_tables import read_source
from wcf_core.errors import InputError

LAST_YEAR = 2022
RATES = [f"{summary}_{rate}" for rate in ("mw", "fed_mw") for summary in ("min", "mean", "max")]

_DAYS = pd.date_range("1974-05-01", f"{LAST_YEAR}-12-31")
_DATE = ["year", "month", "day"]
_RELEASE_MEMBER = "mw_state_annual.dta"
# The spreadsheet form of a release has the variables' labels as its headers.
_LABELS = {"State FIPS Code": "statefips", "Year": "year"} | {
    f"Annual {level} {label}": f"{summary}_{rate}"
    for rate, level in (("mw", "State"), ("fed_mw", "Federal"))
    for summary, label in (("min", "Minimum"), ("mean", "Average"), ("max", "Maximum"))
}


def policy_from_changes(state_path: Path, federal_path: Path) -> pd.DataFrame:
    """Carry each rate forward day by day. A state's rate is never below the federal one."""
    key = ["statefips", *_DATE]
    states = read_source(state_path, ["mw"], integers=key, key=key)
    changes = read_source(federal_path, ["Fed_mw"], integers=_DATE, key=_DATE)
    federal = _daily(changes, "Fed_mw", federal_path)
    panels = {}
    for fips, changes in states.groupby("statefips"):
        own = _daily(changes, "mw", state_path)
        daily = pd.DataFrame({"mw": np.fmax(own, federal), "fed_mw": federal})
        panels[fips] = daily.groupby(_DAYS.year.astype(np.int64)).agg(["min", "mean", "max"])
    panel = pd.concat(panels, names=["statefips", "year"]).set_axis(RATES, axis=1)
    return _in_cents(panel.reset_index())


def read_release(path: Path) -> pd.DataFrame:
    """The annual panel of a release: its zip archive, its Stata file or its spreadsheet."""
    if path.suffix.lower() == ".zip":
        with tempfile.TemporaryDirectory() as folder:
            return read_release(_extract(path, Path(folder)))
    names = _LABELS if path.suffix.lower() == ".xlsx" else {v: v for v in _LABELS.values()}
    key, rates = list(names)[:2], list(names)[2:]
    return _in_cents(read_source(path, rates, integers=key, key=key).rename(columns=names))


def _daily(changes: pd.DataFrame, column: str, path: Path) -> pd.Series:
    dates = pd.to_datetime(changes[_DATE], errors="coerce")
    if dates.isna().any():
        date = "-".join(map(str, changes.loc[dates.isna(), _DATE].iloc[0]))
        raise InputError(f"{path} has a change on {date}, which is no date. Download it again.")
    return changes[column].set_axis(dates).reindex(_DAYS, method="ffill")


def _in_cents(panel: pd.DataFrame) -> pd.DataFrame:
    """A release holds single precision, in which 5.15 is not 5.15."""
    return panel.round(dict.fromkeys(RATES, 2))


def _extract(archive: Path, folder: Path) -> Path:
    try:
        with zipfile.ZipFile(archive) as files:
            for member in files.namelist():
                if PurePosixPath(member).name == _RELEASE_MEMBER:
                    return Path(files.extract(member, folder))
    except zipfile.BadZipFile as error:
        raise InputError(f"{archive} is not a complete zip file. Download it again.") from error
    raise InputError(f"{archive} does not hold {_RELEASE_MEMBER}. Use mw_state_stata.zip.")
