"""From pupil records to one row for each classroom and grade."""

from dataclasses import dataclass

import pandas as pd

from applications.studies.data.flow import SampleFlow
from star.data.benchmarks import GRID, control_benchmark, grade_average
from star.data.records import GRADES, Records
from wcf_core.arrays import Floats
from wcf_core.errors import InputError
from wcf_core.quantiles import grouped_quantiles

MIN_TESTED = 5
KEYS = ["grade", "school", "teacher"]
QUANTILES = [f"q{k:02d}" for k in range(1, len(GRID) + 1)]
# The folds and the moderator's ties follow row order, so the published numbers need this one.
_GRADE_ORDER = {"1": 0, "2": 1, "3": 2, "K": 3}
_IMPUTED = {
    "teacher_sex": "teacher's sex",
    "teacher_race": "teacher's race",
    "teacher_degree": "teacher's degree",
    "teacher_years": "teacher's experience",
    "share_female": "share of girls",
    "share_black": "share of Black pupils",
    "share_free_lunch": "free-lunch share",
}

CODEBOOK = {
    "grade": "Grade: K, 1, 2 or 3",
    "school": "School id",
    "teacher": "Teacher id, which names the classroom",
    "class_type": "1 small, 2 regular, 3 regular with an aide",
    "small": "Treatment: 1 for a small class",
    "class_size": "Class size as recorded by the project",
    "n_rostered": "Pupils on the roster",
    "n_tested": "Pupils with a score",
    "school_lunch": "School's share on free or reduced lunch, averaged over the grades",
    "teacher_female": "1 if the teacher is female",
    "teacher_nonwhite": "1 if the teacher is not white",
    "teacher_graduate": "1 if the teacher has a master's degree or more",
    "teacher_years": "Teacher's years of experience",
    "urbanicity": "1 inner city, 2 suburban, 3 rural, 4 urban",
    "share_female": "Share of girls on the roster",
    "share_black": "Share of Black pupils on the roster",
    "share_free_lunch": "Share of the roster on free or reduced lunch",
    "n_imputed": "Covariates filled with the grade's median",
    "mean_score": "Exact mean of the pupils' standardised scores",
} | {
    name: f"Quantile of standardised scores at level {level:.2f}, by the paper's rule"
    for name, level in zip(QUANTILES, GRID.levels, strict=True)
}


@dataclass(frozen=True, eq=False)
class Classrooms:
    """The analysis table, with the benchmark from control pupils and the one from all pupils.

    `scores` has the tested pupils, with each one's `row` of the table. The shipped table has none.
    """

    table: pd.DataFrame
    benchmark: Floats
    all_pupil_benchmark: Floats
    flow: SampleFlow
    scores: pd.DataFrame | None = None


def build_classrooms(records: Records, subject: str = "maths") -> Classrooms:
    flow = SampleFlow()
    roster = _roster(records.pupils, subject, flow)
    scores = flow.keep(roster, roster["score"].notna(), "pupil-grades", f"no {subject} score")
    if len(scores[scores["small"] == 0].groupby("grade")) < len(GRADES):
        raise InputError("The pupil file lacks tested control pupils in some grade. Replace it.")
    table = _attributes(roster, flow)
    table = flow.keep(
        table, table["n_tested"] >= MIN_TESTED, "classrooms", f"fewer than {MIN_TESTED} tested"
    ).reset_index(drop=True)
    table = _with_covariates(table, records.schools)
    kept = scores.merge(table[KEYS].reset_index(names="row"), on=KEYS)
    Q = grouped_quantiles(kept["score"], kept["row"], GRID.levels, rule="paper")
    table = table.join(pd.DataFrame(Q, columns=QUANTILES))[list(CODEBOOK)]
    return Classrooms(table, control_benchmark(scores), grade_average(scores), flow, kept)


def _roster(pupils: pd.DataFrame, subject: str, flow: SampleFlow) -> pd.DataFrame:
    stage = "pupil-grades"
    flow.start(stage, f"{len(pupils) // len(GRADES):,} pupils, in each of four grades", len(pupils))
    roster = flow.keep(pupils, pupils["class_type"].notna(), stage, "not in the project that year")
    known = roster[["school", "teacher"]].notna().all(axis=1)
    roster = flow.keep(roster, known, stage, "school or teacher unknown")

    def indicator(column: str, code: int) -> pd.Series:
        return (roster[column] == code).astype(float).where(roster[column].notna())

    by_grade = roster.groupby("grade")[subject]
    return roster.astype({"school": "int64", "teacher": "int64", "class_type": "int64"}).assign(
        score=by_grade.transform(lambda score: (score - score.mean()) / score.std()),
        small=(roster["class_type"] == 1).astype("int64"),
        share_female=indicator("gender", 2),
        share_black=indicator("race", 2),
        share_free_lunch=indicator("lunch", 1),
    )


def _attributes(roster: pd.DataFrame, flow: SampleFlow) -> pd.DataFrame:
    """Each classroom's first recorded teacher codes and its shares, with the gaps filled."""
    rules = {name: (name, "mean" if name.startswith("share") else "first") for name in _IMPUTED}
    table = roster.groupby(KEYS, as_index=False).agg(
        **{name: (name, "first") for name in ("class_type", "small", "class_size")},
        n_rostered=("score", "size"),
        n_tested=("score", "count"),
        mean_score=("score", "mean"),
        **rules,
    )
    table = table.sort_values("grade", key=lambda grade: grade.map(_GRADE_ORDER), kind="stable")
    flow.start("classrooms", "one for each grade, school and teacher", len(table))
    table["n_imputed"] = table[list(_IMPUTED)].isna().sum(axis=1)
    for column, name in _IMPUTED.items():
        gaps = table[column].isna().sum()
        flow.record("classrooms", f"{name} missing: grade median", "imputed", gaps, len(table))
        table[column] = table[column].fillna(table.groupby("grade")[column].transform("median"))
    return table


def _with_covariates(table: pd.DataFrame, schools: pd.DataFrame) -> pd.DataFrame:
    table = table.assign(
        school_lunch=table["school"].map(schools[list(GRADES)].mean(axis=1) / 100),
        urbanicity=table["school"].map(schools["urbanicity"]),
        teacher_female=(table["teacher_sex"] == 2).astype("int64"),
        teacher_nonwhite=(table["teacher_race"] != 1).astype("int64"),
        teacher_graduate=(table["teacher_degree"] >= 3).astype("int64"),
    )
    unknown = table.loc[table[["school_lunch", "urbanicity"]].isna().any(axis=1), "school"]
    if len(unknown):
        raise InputError(
            f"The school file lacks the lunch share or urbanicity of school {unknown.iloc[0]}. "
            "Replace it with a fresh copy."
        )
    return table.astype({"urbanicity": "int64"})
