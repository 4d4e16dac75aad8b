"""Read the pupil and school files."""

import gzip
import zlib
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from applications.studies.sources.store import DataStore
from star.sources import SCHOOLS, STUDENTS
from wcf_core.errors import InputError

GRADES = ("K", "1", "2", "3")
_PER_PUPIL = {"stdntid": "pupil", "gender": "gender", "race": "race"}
_PER_GRADE = {
    "schid": "school",
    "tchid": "teacher",
    "classtype": "class_type",
    "classsize": "class_size",
    "tmathss": "maths",
    "treadss": "reading",
    "tgen": "teacher_sex",
    "trace": "teacher_race",
    "thighdegree": "teacher_degree",
    "tyears": "teacher_years",
    "freelunch": "lunch",
}
_PER_SCHOOL = {"schid": "school", "var1": "urbanicity"} | dict(
    zip(("var9", "var21", "var33", "var45"), GRADES, strict=True)
)


@dataclass(frozen=True, eq=False)
class Records:
    """`pupils` has a row for each pupil and grade, in file order within a grade.

    `schools` is indexed by school: its urbanicity, and its lunch percentage under each grade.
    """

    pupils: pd.DataFrame
    schools: pd.DataFrame


def read_records(students: Path, schools: Path) -> Records:
    names = {
        grade: _PER_PUPIL | {f"g{grade.lower()}{old}": new for old, new in _PER_GRADE.items()}
        for grade in GRADES
    }
    wide = _read(students, list(dict.fromkeys(old for pairs in names.values() for old in pairs)))
    pupils = pd.concat(
        [wide[list(pairs)].rename(columns=pairs).assign(grade=g) for g, pairs in names.items()],
        ignore_index=True,
    )
    by_school = _read(schools, list(_PER_SCHOOL)).rename(columns=_PER_SCHOOL)
    if by_school["school"].duplicated().any():
        raise InputError(f"{schools} lists a school twice. Replace it with a fresh copy.")
    return Records(pupils, by_school.set_index("school"))


def get_records(store: DataStore) -> Records:
    """The records, downloaded if need be."""
    return read_records(*store.get_all(STUDENTS, SCHOOLS))


def records_at_hand(store: DataStore) -> Records | None:
    """The records if both files are on disk."""
    return get_records(store) if store.locate(STUDENTS) and store.locate(SCHOOLS) else None


def _read(path: Path, columns: list[str]) -> pd.DataFrame:
    try:
        frame = pd.read_csv(path, sep="\t", usecols=lambda name: name in columns, dtype=float)
    except (ValueError, EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise InputError(
            f"{path} is not a tab-separated table of numbers ({error}). "
            "Replace it with a fresh copy."
        ) from error
    if lacking := [name for name in columns if name not in frame]:
        raise InputError(
            f"{path} lacks {len(lacking)} needed columns, such as {lacking[0]}. "
            "Replace it with Dataverse's tab-separated file."
        )
    return frame
