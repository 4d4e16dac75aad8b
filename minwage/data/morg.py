"""One year of CPS outgoing rotation groups, from NBER's file to the earners that count."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
from pandas.io.stata import StataReader

from applications.studies.data.flow import SampleFlow
from minwage.data.states import FIPS_OF_CENSUS, POSTAL_OF_FIPS
from wcf_core.errors import InputError

STAGE = "CPS person records"

_ALWAYS = ("year", "age", "sex", "earnwt", "paidhre", "earnhre", "earnwke", "uhourse")
# Each edited item, with its allocation flag and with the field that holds it as first reported.
_FLAG = {"earnhre": "i25c", "uhourse": "i25a", "earnwke": "i25d"}
_UNEDITED = {"earnhre": "earnhr", "uhourse": "uhours", "earnwke": "uearnwk"}
_UNRELIABLE_FLAGS = range(1989, 1994)
_BY_YEAR = (
    *("stfips", "state", "class", "class94", "intmonth"),
    *("grade92", "gradeat", "gradecp", "ihigrdc"),
    *_FLAG.values(),
    *_UNEDITED.values(),
)
_CHUNK_ROWS = 50_000


def read_morg(path: Path) -> tuple[int, pd.DataFrame]:
    """The file's year and the columns that the rules use, as numeric codes in float64.

    Names are lower-cased, and a column that this year's rules do not need is added as missing.
    """
    with _stata_reader(path) as reader:
        used = [name for name in reader.variable_labels() if name.lower() in _ALWAYS + _BY_YEAR]
    _require(path, {name.lower() for name in used}, _ALWAYS)
    # pandas reads this shape far faster than pyreadstat; chunks keep the other columns out of RAM.
    with _stata_reader(path, columns=used, chunksize=_CHUNK_ROWS) as reader:
        chunks = list(reader)
    if not chunks:
        raise InputError(f"{path} holds no records. Replace it with NBER's annual file.")
    records = pd.concat(chunks, ignore_index=True).rename(columns=str.lower)
    _check_codes(path, records)
    year = int(records["year"].median())
    _require(path, set(records), _needed(year, set(records)))
    return year, records.astype(np.float64).reindex(columns=_ALWAYS + _BY_YEAR)


def earners(records: pd.DataFrame, year: int, flow: SampleFlow) -> pd.DataFrame:
    """Employees aged 16 to 64 who reported their own pay, with their nominal hourly `wage`."""
    kept = records.assign(statefips=state_of(records), wage=_hourly_wage(records))
    flow.start(STAGE, "records in the year files", len(kept))
    sector, self_employed = ("class94", [6, 7]) if year >= 1994 else ("class", [5, 6])
    rules = {
        "younger than 16 or older than 64": kept["age"].between(16, 64),
        "no positive earnings weight": kept["earnwt"] > 0,
        "state unknown": kept["statefips"].isin(POSTAL_OF_FIPS),
        "no pay basis: not an earner": kept["paidhre"].isin([1, 2]),
        "self-employed": ~kept[sector].isin(self_employed),
        "pay or hours imputed by the Census Bureau": ~_is_imputed(kept, year),
        "no positive wage, as when salaried hours vary": kept["wage"].between(0, np.inf, "neither"),
    }
    for rule, passes in rules.items():
        kept = flow.keep(kept, passes[kept.index], STAGE, rule)
    schooling = _years_of_school(kept)
    assumed = {
        "state read from the 1960 census code": kept["stfips"].isna(),
        "class of worker missing: taken as an employee": kept[sector].isna(),
        "no allocation flag: pay taken as reported": _is_unflagged(kept, year),
        "schooling missing: taken as beyond high school": schooling.isna(),
    }
    for rule, applies in assumed.items():
        flow.record(STAGE, rule, "imputed", applies.sum(), len(kept))
    return pd.DataFrame(
        {
            "statefips": kept["statefips"].astype(np.int64),
            "earnwt": kept["earnwt"],
            "wage": kept["wage"],
            "hourly": kept["paidhre"] == 1,
            "high_school_or_less": schooling <= 12,
            "female": kept["sex"] == 2,
        }
    )


def state_of(records: pd.DataFrame) -> pd.Series:
    """FIPS codes, which the files hold from 1989 and which the census code gives before."""
    return records["stfips"].fillna(records["state"].map(FIPS_OF_CENSUS))


def _hourly_wage(records: pd.DataFrame) -> pd.Series:
    positive = (records["earnwke"] > 0) & (records["uhourse"] > 0)  # hours that vary are -4
    from_weekly = (records["earnwke"] / records["uhourse"]).where(positive)
    return (records["earnhre"] / 100).where(records["paidhre"] == 1, from_weekly)


def _behind_wage(records: pd.DataFrame, by_item: dict[str, pd.Series]) -> pd.Series:
    """Whether a mark is set on any item from which the record's wage is made."""
    weekly = by_item["uhourse"] | by_item["earnwke"]
    return by_item["earnhre"].where(records["paidhre"] == 1, weekly)


def _in_flagless_months(records: pd.DataFrame, year: int) -> pd.Series:
    """The survey published no allocation flags from January 1994 to August 1995."""
    if year == 1995:
        return ~(records["intmonth"] > 8)
    return pd.Series(year == 1994, index=records.index)


def _is_imputed(records: pd.DataFrame, year: int) -> pd.Series:
    if year in _UNRELIABLE_FLAGS:
        filled_in = {
            item: (records[unedited].fillna(0) == 0) & (records[item] > 0)
            for item, unedited in _UNEDITED.items()
        }
        return _behind_wage(records, filled_in)
    flagged = {item: records[flag] > 0 for item, flag in _FLAG.items()}
    return _behind_wage(records, flagged) & ~_in_flagless_months(records, year)


def _is_unflagged(records: pd.DataFrame, year: int) -> pd.Series:
    if year in _UNRELIABLE_FLAGS:
        return pd.Series(False, index=records.index)
    absent = {item: records[flag].isna() for item, flag in _FLAG.items()}
    return _behind_wage(records, absent) | _in_flagless_months(records, year)


def _years_of_school(records: pd.DataFrame) -> pd.Series:
    """Completed grades; the 1992 credential codes only tell 12 or fewer from more."""
    credential = records["grade92"]
    by_credential = (13.0 - credential.between(31, 39)).where(credential.notna())
    by_grade = records["gradeat"] - (records["gradecp"] == 2)
    return by_credential.fillna(by_grade).fillna(records["ihigrdc"])


def _needed(year: int, present: set[str]) -> list[str]:
    needed = ["class94" if year >= 1994 else "class"]
    if "state" not in present:
        needed.append("stfips")
    if year in _UNRELIABLE_FLAGS:
        needed += _UNEDITED.values()
    elif year != 1994:
        needed += _FLAG.values()
    if year == 1995:
        needed.append("intmonth")
    if not present & {"grade92", "gradeat", "ihigrdc"}:
        needed.append("grade92" if year >= 1992 else "gradeat")
    if "gradeat" in present and "grade92" not in present:
        needed.append("gradecp")
    return needed


def _require(path: Path, present: set[str], needed: list[str] | tuple[str, ...]) -> None:
    if missing := [name.replace("i25", "I25") for name in needed if name not in present]:
        raise InputError(
            f"{path} lacks {', '.join(missing)}, which the sample rules need. "
            "Use NBER's complete annual file, or rename the column if NBER has."
        )


def _check_codes(path: Path, records: pd.DataFrame) -> None:
    if twice := sorted(set(records.columns[records.columns.duplicated()])):
        raise InputError(f"{path} has {', '.join(twice)} twice, in different case. Drop one.")
    if text := list(records.select_dtypes(exclude="number")):
        raise InputError(
            f"{path} holds text in {', '.join(text)}, where NBER has numeric codes. "
            "Use NBER's file as downloaded."
        )
    if records["year"].isna().all():
        raise InputError(f"{path} has no value in 'year'. Use NBER's file as downloaded.")


@contextmanager
def _stata_reader(path: Path, **options: object) -> Iterator[StataReader]:
    try:
        with pd.read_stata(
            path, iterator=True, convert_categoricals=False, convert_dates=False, **options
        ) as reader:
            yield reader
    except (ValueError, struct.error, EOFError, OSError) as error:
        raise InputError(
            f"{path} is not a complete Stata file. Delete it and download it again."
        ) from error
