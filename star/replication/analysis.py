"""The paper's STAR sample, its fits and their variants."""

import pandas as pd

from applications.studies.replication.covariates import quartile_labels, rank_score
from applications.studies.replication.fits import Specification
from star.data.build import QUANTILES, Classrooms
from wcf_core import Units

DESCRIPTION = (
    "Project STAR assigned pupils in Tennessee at random, within their school, to small classes "
    "or to regular ones with or without an aide. A unit is one classroom in one grade. Its "
    "outcome is the distribution of its pupils' mathematics scores, standardised within the grade."
)
SCALE = "Effect of a small class (within-grade standard deviations)"
COVARIATES = [
    "teacher_female",
    "teacher_nonwhite",
    "teacher_graduate",
    "teacher_years",
    "urbanicity",
    "share_female",
    "share_black",
    "share_free_lunch",
]
MODERATOR = "school_lunch_rank"
_LARGE_CLASS = 15


def paper_units(table: pd.DataFrame) -> Units:
    """No clusters are given, because the paper treats classrooms as independent."""
    X = table[COVARIATES].astype(float)
    X.insert(0, MODERATOR, rank_score(table["school_lunch"]))
    return Units(X, table["small"], table[QUANTILES], ids=table["teacher"].to_numpy())


def lunch_quartiles(table: pd.DataFrame) -> pd.Categorical:
    return pd.Categorical(quartile_labels(rank_score(table["school_lunch"])))


def with_school_indicators(units: Units, table: pd.DataFrame) -> Units:
    schools = pd.get_dummies(table["school"], prefix="school", drop_first=True, dtype=float)
    parts = [units.X[[MODERATOR]], schools.set_index(units.ids), units.X[COVARIATES]]
    return units.replace(X=pd.concat(parts, axis=1))


def primary(classrooms: Classrooms) -> Specification:
    table = classrooms.table
    return Specification(
        "primary", paper_units(table), classrooms.benchmark, lunch_quartiles(table)
    )


def placebo(main: Specification) -> Specification:
    return Specification("placebo", main.units, main.reference, placebo=True)


def variants(
    classrooms: Classrooms, main: Specification, reading: Classrooms | None
) -> list[Specification]:
    """Each under seed 0. The subsets keep the full sample's scores, ranks and benchmark."""
    table, units, benchmark = classrooms.table, main.units, classrooms.benchmark
    samples = {"reading": (paper_units(reading.table), reading.benchmark)} if reading else {}
    samples |= {
        "min_15": (units.subset(table["n_tested"].to_numpy() >= _LARGE_CLASS), benchmark),
        "regular_only": (units.subset(table["class_type"].to_numpy() != 3), benchmark),
        "all_student_benchmark": (units, classrooms.all_pupil_benchmark),
        "school_saturated": (with_school_indicators(units, table), benchmark),
    }
    return [Specification(name, *sample, seeds=(0,)) for name, sample in samples.items()]
