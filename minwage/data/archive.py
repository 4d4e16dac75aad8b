"""The tables of the author's archive, and the tests by which a copy of one is accepted."""

from pathlib import Path

import numpy as np
import pandas as pd

from applications.readers.options import Kind
from applications.studies.data.source_tables import read_source, require_close, require_hash
from minwage.data import pinned
from minwage.data.benchmarks import POPULATIONS, nordic_incomes, scaled_to_median
from minwage.data.deflator import read_cpi_urs
from minwage.data.panel import COLUMNS, GRID, KEY, QUANTILES, WAGE_COLUMNS
from wcf_core.arrays import Floats
from wcf_core.errors import InputError

_INTEGERS = [*KEY, "n_obs"]
_NORDIC_COLUMN = "B_incY2024_4c_popw"


def read_panel(path: Path) -> pd.DataFrame:
    numbers = [name for name in COLUMNS if name not in (*_INTEGERS, "fed_only")]
    table = read_source(path, numbers, integers=_INTEGERS, others={"fed_only": Kind.ANY}, key=KEY)
    if not table["fed_only"].isin([False, True, 0, 1]).all():
        raise InputError(f"{path}: 'fed_only' must be True or False. Download the file again.")
    return table.astype({"fed_only": bool})[COLUMNS]


def read_state_years(path: Path) -> pd.DataFrame:
    """The wage columns of the table of all years. Policy and lags are rebuilt, not read."""
    return read_source(path, WAGE_COLUMNS[1:], integers=_INTEGERS, blanks=["below_share"], key=KEY)


def read_national(path: Path) -> pd.DataFrame:
    """Record counts, weights and pooled quantiles, indexed by year."""
    table = read_source(path, ["w_sum", *QUANTILES], integers=["year", "n_obs"], key=["year"])
    if 2016 not in table["year"].to_numpy():
        raise InputError(f"{path} has no row for 2016. Download the file again.")
    return table.set_index("year")


def read_cutoffs(path: Path) -> pd.DataFrame:
    """The Eurostat cut-offs (`geo`, `u`, `value`) as the author saved them."""
    table = read_source(path, ["u", "value"], others={"geo": Kind.CATEGORY})
    return table.assign(geo=table["geo"].astype(str).str.upper())


def read_nordic_grid(path: Path) -> Floats:
    """The author's unscaled Nordic vector, with which ours is compared."""
    return read_source(path, ["u", _NORDIC_COLUMN], key=["u"])[_NORDIC_COLUMN].to_numpy()


def hashed_arrays(table: pd.DataFrame) -> dict[str, np.ndarray]:
    """The arrays that the archive's manifest pins, under the names of `pinned.HASHES`."""
    return {
        "wage quantiles": table[QUANTILES].to_numpy(),
        "treatment labels": table["A1"].to_numpy(np.int64),
        "lagged median wages": table["med_wage_lag"].to_numpy(),
    }


def check_panel(path: Path) -> None:
    for name, values in hashed_arrays(read_panel(path)).items():
        require_hash(values, pinned.HASHES[name], name)


def check_national(path: Path) -> None:
    table = read_national(path)
    counts = table["n_obs"].reindex(pinned.US_RECORDS)
    require_close(counts, list(pinned.US_RECORDS.values()), 0, "record counts")
    require_close(table.loc[2016, "q13"], float(pinned.US_MEDIAN), 1e-4, "wages of 2016")


def check_cpi(path: Path) -> None:
    cpi = read_cpi_urs(path).reindex(pinned.CPI)
    require_close(cpi, list(pinned.CPI.values()), 1e-5, "price levels")


def check_cutoffs(path: Path) -> None:
    nordic = nordic_incomes(read_cutoffs(path), POPULATIONS)
    entries = scaled_to_median(nordic, float(pinned.US_MEDIAN))[list(pinned.NORDIC_ENTRIES)]
    require_close(entries, list(pinned.NORDIC_ENTRIES.values()), 1e-6, "income cut-offs")


def check_nordic_grid(path: Path) -> None:
    nordic = read_nordic_grid(path)
    median = np.median(nordic) if len(nordic) == len(GRID) else np.nan
    require_close(median, float(pinned.NORDIC_MEDIAN), 0.01, "incomes")
