"""The Kenya data against the paper's counts and the author's archived values."""

import numpy as np
import pandas as pd

from applications.studies.audit.result import Check
from applications.studies.replication.contrasts import functional_values, raw_contrasts
from applications.studies.replication.covariates import QUARTILES
from applications.studies.replication.fits import Specification
from kenya.data import pinned
from kenya.data.benchmarks import cap
from kenya.data.build import Villages
from kenya.data.design import COLUMNS
from kenya.data.records import VILLAGE
from kenya.data.villages import QUANTILES, SUBCOUNTIES, village_quantiles
from kenya.replication.published import sample_comparisons


def table_checks(study: Villages, main: Specification, from_raw: bool) -> list[Check]:
    table, survey, units = study.table, study.survey, main.units
    values = functional_values(units.Q, study.references)
    raw = raw_contrasts(values, units.A)["estimate"]
    arm_means = table.groupby("treat")[["q01", "q13", "q25"]].mean()
    gaps = [each.frame["largest_difference"].max() for each in study.differences]
    return [
        *(
            Check.close(row.quantity, row.replicated, row.published, row.tolerance)
            for row in sample_comparisons(study, from_raw)
        ),
        Check.close(
            "Villages in Siaya, Ugunja and Ukwala",
            table["subcounty"].value_counts().reindex(SUBCOUNTIES),
            [203, 166, 284],
        ),
        Check.close(
            "Villages in each quartile of assets",
            [np.sum(main.by == name) for name in QUARTILES],
            [163, 163, 164, 163],
        ),
        Check.close(
            "Covariates of the first village",
            units.X.iloc[0],
            [-0.143951, -0.556502, -0.057237, 0.823946, 0.353362, -0.283656, 0, 0],
            1e-6,
        ),
        Check.close(
            "Mean q01, q13 and q25 of control, then treated villages",
            arm_means,
            [8899.537, 26554.934, 104164.128, 9325.680, 27621.707, 101557.558],
            1e-3,
        ),
        Check.close(
            "Raw contrasts: mean, p10, control, KIHBS",
            raw[["mean", "p10", "reference_control", "reference_KIHBS"]],
            [543.486, 913.936, -2572.127, -4687.395],
            1e-3,
        ),
        Check.close("Cap of the control benchmark, in full", cap(study.control), pinned.CAP, 1e-6),
        Check.close(
            "Largest gap to the author's KIHBS benchmark",
            np.abs(study.references["KIHBS"] - pinned.KIHBS).max(),
            0,
            0.01,
        ),
        Check.close(
            "Mean and Gini coefficient of the Lorenz curve",
            [survey.lorenz.mean(), survey.lorenz.gini()],
            [pinned.LORENZ_MEAN, pinned.LORENZ_GINI],
            1e-9,
        ),
        Check.close(
            "The World Bank's Gini, PPP and CPI",
            [survey.gini, survey.ppp, survey.cpi],
            [0.4077, 42.428, 0.7368],
        ),
        *(
            Check.close("Largest gap between the built and archived table", gap, 0, 1e-4)
            for gap in gaps
        ),
    ]


def household_check(households: pd.DataFrame, table: pd.DataFrame) -> Check:
    gap = np.abs(village_quantiles(households).to_numpy() - table[QUANTILES].to_numpy()).max()
    return Check.close("Largest gap to the quantiles of the household file", gap, 0, 1e-4)


def design_checks(table: pd.DataFrame, design: pd.DataFrame) -> list[Check]:
    arms = [VILLAGE, "treat", "hi_sat"]
    levels = design.groupby("hi_sat")
    clusters = design.groupby("sat_cluster")
    return [
        Check.hashed("SHA-256 of the design table", design[COLUMNS], pinned.DESIGN_HASH),
        Check.close(
            "Villages with the experiment's own arm and saturation",
            len(table[arms].merge(design[arms])),
            653,
        ),
        Check.close(
            "Clusters of low and high saturation", levels["sat_cluster"].nunique(), [35, 33]
        ),
        Check.close(
            "Treated and all villages under low, then high saturation",
            levels["treat"].agg(["sum", "size"]),
            [115, 329, 213, 324],
        ),
        Check.close("Clusters with both arms", (clusters["treat"].nunique() == 2).sum(), 68),
    ]
