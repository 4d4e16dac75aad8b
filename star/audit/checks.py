"""The STAR data against the paper's counts and the author's archived values."""

import numpy as np
import pandas as pd

from applications.studies.audit.result import Check
from applications.studies.replication.contrasts import raw_contrasts
from star.audit.class_size import summaries
from star.data.build import QUANTILES, Classrooms
from star.data.records import GRADES
from star.replication.analysis import paper_units
from star.replication.design import balance
from star.replication.published import sample_comparisons

# From the manifest in the author's archive, github.com/hugogobato/wasserstein-causal-forests.
_HASHES = {
    "covariates": "1e9ad3fddcb3aa49ebc39a309ac6c7c6bb90445ad65e80e9b2c3a0cc150ab13e",
    "treatment": "b5e122e2432e667c4180b00a9879821510ecd2605ed89abd1048643345850481",
    "quantiles": "a6752d3cc8ba127f2a39d8845ac745732a7fa3ff88f375265b8cbfdb936e9551",
    "benchmark": "fdcd07fa33f5ea1065b99939a7c374add3d757401871c31d7da940ff64e75ea6",
    "school lunch shares": "b747360b33322ef8e8845aaf7ea22d668588c194457d2e4d9d9bb93f009a999a",
    "all-pupil benchmark": "8dc505e84f281bb0",
}
_ROUNDING = 1e-10


def table_checks(classrooms: Classrooms) -> list[Check]:
    table = classrooms.table
    values = summaries(table[QUANTILES].to_numpy(), classrooms.benchmark)
    raw = raw_contrasts(values, table["small"])["estimate"]
    by_grade = raw_contrasts(table[["mean_score"]], table["small"], fixed_effects=table["grade"])
    gaps = balance(table)
    return [
        *(
            Check.close(row.quantity, row.replicated, row.published, row.tolerance)
            for row in sample_comparisons(classrooms)
        ),
        Check.close("Schools", table["school"].nunique(), 80),
        Check.close(
            "Classrooms in grades K to 3",
            table["grade"].value_counts().reindex(GRADES),
            [325, 339, 335, 334],
        ),
        Check.close(
            "Raw contrasts: mean, p10, p90, reference",
            raw[["mean", "p10", "p90", "reference"]],
            [0.172819, 0.097732, 0.203469, 0.047085],
            1e-6,
        ),
        Check.close(
            "Class means on treatment and grade: coefficient, SE",
            by_grade[["estimate", "std_error"]],
            [0.202599, 0.032485],
            1e-6,
        ),
        Check.close(
            "Standardised difference in class size",
            gaps.at["class_size", "standardised_difference"],
            -3.8910,
            1e-4,
        ),
        Check.close(
            "Within-school gap in the free-lunch share: coefficient, SE",
            gaps.loc["share_free_lunch", ["within_school_gap", "std_error"]],
            [-0.0233, 0.0107],
            1e-4,
        ),
    ]


def hash_checks(shipped: Classrooms) -> list[Check]:
    """For the shipped table only: a rebuild may differ in the last bit on another processor."""
    units = paper_units(shipped.table)
    arrays = (
        units.X,
        units.A,
        units.Q,
        shipped.benchmark,
        shipped.table["school_lunch"],
        shipped.all_pupil_benchmark,
    )
    return [
        Check.hashed(f"SHA-256 of the shipped {name}", array, pinned)
        for (name, pinned), array in zip(_HASHES.items(), arrays, strict=True)
    ]


def record_checks(built: Classrooms, scores: pd.DataFrame, shipped: Classrooms) -> list[Check]:
    by_grade = scores.groupby("grade")["maths"].agg(["size", "mean", "std"]).reindex(GRADES)
    ours, theirs = (each.table.select_dtypes("number").to_numpy(float) for each in (built, shipped))
    gap = np.abs(ours - theirs).max() if ours.shape == theirs.shape else np.inf
    return [
        Check.close("Tested pupils in grades K to 3", by_grade["size"], [5871, 6598, 6065, 6076]),
        Check.close(
            "Mean maths score in grades K to 3",
            by_grade["mean"],
            [485.377108, 530.527887, 580.612531, 617.970046],
            1e-6,
        ),
        Check.close(
            "SD of maths scores in grades K to 3",
            by_grade["std"],
            [47.697880, 43.108678, 44.573987, 39.841151],
            1e-6,
        ),
        Check.close("Largest gap between the rebuilt and the shipped table", gap, 0, _ROUNDING),
        Check.close(
            "Largest gap between the rebuilt and the shipped benchmark",
            np.abs(built.benchmark - shipped.benchmark).max(),
            0,
            _ROUNDING,
        ),
    ]
