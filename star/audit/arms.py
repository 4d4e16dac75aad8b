"""The experiment's three arms, which the paper reduces to small classes and the rest."""

import warnings

import numpy as np
import pandas as pd

from applications.reporting.report import Block
from applications.reporting.tables import Table
from applications.studies.wording import interval_text
from star.data.build import QUANTILES
from wcf_core import Units, WassersteinCausalForest, WCFWarning

_ARMS = {1: "small", 2: "regular", 3: "aide"}


def compare_arms(table: pd.DataFrame, n_jobs: int) -> pd.DataFrame:
    """Effects on the exact class mean, which class size cannot distort, indexed by comparison."""
    blocks = table["school"].astype(str) + " " + table["grade"].astype(str)
    complete = table["class_type"].groupby(blocks).transform("nunique") == len(_ARMS)
    kept = table[complete]
    units = Units(
        kept[["grade", "teacher_years", "urbanicity"]].astype(
            {"grade": "category", "urbanicity": "category"}
        ),
        kept["class_type"].map(_ARMS),
        np.tile(kept[["mean_score"]].to_numpy(), len(QUANTILES)),
        cluster=kept["school"],
        blocks=blocks[complete],
        control="regular",
    )
    with warnings.catch_warnings(action="ignore", category=WCFWarning):  # of spread, which is nil
        model = WassersteinCausalForest(random_state=0, n_jobs=n_jobs).fit(units)
        effects = model.effects().select(functional="mean")
    against = effects.tidy()
    rows = pd.concat([against, effects.contrast(arm=("small", "aide")).tidy()])
    rows.index = pd.Index([*(against["arm"] + " less regular"), "small less aide"], name="classes")
    return rows.assign(n=len(kept))[["estimate", "std_error", "ci_low", "ci_high", "p_value", "n"]]


def arm_blocks(arms: pd.DataFrame, n_classes: int) -> list[Block]:
    return [
        "The paper's controls pool regular classes with those that had a teacher's aide. Compared "
        f"on class means, an aide adds {interval_text(arms.loc['aide less regular'])}, and a small "
        f"class {interval_text(arms.loc['small less regular'])}.",
        Table(
            "The three arms, compared on the class mean",
            arms.reset_index(),
            name="audit_arms",
            note=f"Of {n_classes:,} classes, {n_classes - arms['n'].iloc[0]} are left out, since "
            "their school and grade lack an arm. Standard errors keep schools whole.",
            digits=3,
        ),
    ]
