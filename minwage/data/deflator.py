"""Annual consumer prices, with 2016 = 100."""

from pathlib import Path

import pandas as pd

from applications.readers.options import Kind
from applications.studies.data.source_tables import read_source
from wcf_core.errors import InputError

BASE_YEAR = 2016

# The archive stores no index after 2016. These are the values that its national quantiles imply.
IMPLIED_CPI = pd.Series(
    [102.13144, 104.62243, 106.51951, 107.85413, 112.90304, 121.92492], index=range(2017, 2023)
)


def read_cpi_urs(path: Path) -> pd.Series:
    """Each year's mean of the four quarterly values of CPI-U-RS."""
    quarters = read_source(path, ["cpi"], integers=["quarterdate", "year"], key=["quarterdate"])
    years = quarters.groupby("year")["cpi"]
    if short := years.size().index[years.size() != 4].tolist():
        raise InputError(f"{path} does not have four quarters in {short[0]}. Download it again.")
    return years.mean()


def read_cpi_fred(path: Path) -> pd.Series:
    """Years after 2016 from FRED's monthly CPIAUCSL. A year that lacks a month is left out."""
    # FRED renamed the first column from DATE to observation_date in 2024.
    months = read_source(path, ["CPIAUCSL"], others={"*date": Kind.CATEGORY}, blanks=["CPIAUCSL"])
    # Only the year matters, so a spreadsheet may have put the day and month in either order.
    year = months["*date"].astype(str).str.extract(r"\b(\d{4})\b")[0]
    years = months["CPIAUCSL"].groupby(year)
    annual = years.mean()[years.count() == 12].rename(int)
    if BASE_YEAR not in annual.index:
        raise InputError(
            f"{path} lacks the twelve months of {BASE_YEAR}. Download the whole monthly series."
        )
    return (100 * annual / annual[BASE_YEAR]).loc[BASE_YEAR + 1 :]
