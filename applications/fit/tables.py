"""The tables of a run."""

import numpy as np
import pandas as pd

from applications.fit.analysis import Analysis
from applications.fit.loading import Data, range_note
from applications.readers.roles import filter_sentence
from applications.reporting.estimates import ADJUSTED, HEADERS, SHOWN, EstimatesTable
from applications.reporting.tables import Table
from wcf_core.inference.effects import Effects
from wcf_core.inference.estimates import ARM_LEVELS, FEW_DEGREES
from wcf_core.inference.presentation import Presentation
from wcf_core.inference.randomisation.permutation import PermutationTest
from wcf_core.plots.labels import functional_label


def arm_names(data: Data) -> tuple[str, str]:
    control, treated = (f"{data.treatment} = {value}" for value in data.arms)
    return f"Control: {control}", f"Treated: {treated}"


def arms_sentence(analysis: Analysis) -> str:
    data, units = analysis.data, analysis.model.units_
    records = "" if units.sizes is None else f", from {units.sizes.sum():,} records"
    return (
        f"{units.A.sum():,} treated units ({data.treatment} = {data.arms[1]}) are compared with "
        f"{(units.A == 0).sum():,} controls ({data.treatment} = {data.arms[0]}){records}."
    ) + filter_sentence(data.row_counts)


def effects_table(analysis: Analysis) -> Table:
    cluster, units = analysis.request.cluster_name, analysis.model.units_
    errors = "Standard errors treat units as independent."
    if cluster:
        errors = (
            f"Standard errors allow for {len(pd.unique(units.cluster)):,} clusters ({cluster})."
        )
    if 0 < (df := analysis.overall["df"].min()) <= FEW_DEGREES:
        errors += f" They have only {df:.1f} degrees of freedom (df), which widens the intervals."
    return EstimatesTable(
        f"Effects on each unit's distribution of {analysis.data.outcome}",
        analysis.overall[["functional", *SHOWN]],
        name="effects",
        presentation=analysis.presentation,
        note=f"Doubly robust estimates with 95% intervals. {errors} {ADJUSTED}",
        headers=HEADERS,
        latex=True,
    )


def levels_table(analysis: Analysis) -> Table:
    return EstimatesTable(
        "Each arm's adjusted level",
        analysis.overall[["functional", *ARM_LEVELS, "estimate", "std_error"]],
        name="levels",
        presentation=analysis.presentation,
        note="The average that the same units would have without treatment, and with it.",
        headers={"functional": "Summary", "estimate": "Effect"},
        latex=True,
    )


def adjustment_table(analysis: Analysis) -> Table:
    request, errors = analysis.request, "CR2" if analysis.request.cluster else "HC2"
    note = (
        "Least squares regresses the units' means on the treatment and the covariates"
        f"{', within blocks' if request.blocks else ''}. It and the raw difference have {errors} "
        "errors with Bell and McCaffrey's degrees of freedom."
    )
    if request.target != "all":
        note += f" Only this estimate follows --target {request.target}."
    if analysis.adjustment["estimate"].isna().any():
        note += " Least squares has no solution, since the covariates determine the treatment."
    return EstimatesTable(
        "What the adjustment did to the effect on the mean",
        analysis.adjustment[["method", *ARM_LEVELS, *SHOWN[:5]]],
        name="adjustment",
        note=note,
        latex=True,
    )


def pooled_table(pooled: Effects, outcome: str) -> Table:
    return EstimatesTable(
        f"Effects on all people's distribution of {outcome}",
        pooled.tidy()[["functional", *ARM_LEVELS, *SHOWN[:5]]],
        name="pooled",
        note="95% intervals, each for its own row. The people of all units are taken together.",
        headers=HEADERS,
        latex=True,
    )


def randomisation_table(test: PermutationTest, presentation: Presentation) -> Table:
    frame = test.tidy()
    return EstimatesTable(
        "Randomisation test",
        frame[["functional", "estimate", "statistic", "p_value", "p_adjusted", "n_permutations"]],
        name="randomisation",
        presentation=presentation,
        note=" ".join(test.notes) + " Adjusted p-values (Westfall-Young) allow for every row.",
        headers={**HEADERS, "estimate": "Difference", "n_permutations": "Assignments"},
        formats={"statistic": "z.2f"},
        latex=True,
    )


def strata_table(analysis: Analysis) -> Table:
    rows = analysis.by_stratum
    by_functional = np.argsort(pd.factorize(rows["functional"])[0], kind="stable")
    return EstimatesTable(
        f"Effects by {analysis.request.by}",
        rows.iloc[by_functional][["functional", "stratum", "n", *SHOWN]],
        name="strata",
        presentation=analysis.presentation,
        note=f"95% intervals. {ADJUSTED}{range_note(rows, analysis.request.by)}",
        headers=HEADERS | {"stratum": f"Units by {analysis.request.by}"},
        latex=True,
        folded=True,
    )


def tests_table(analysis: Analysis) -> Table:
    tests, subjects = analysis.tests, analysis.tests["about"].map(analysis.presentation.rename)
    wording = {
        "no effect": "No effect at any quantile",
        "location shift": "Every quantile shifts alike",
    }
    hypotheses = [
        wording.get(hypothesis, f"{functional_label(about)}: the same effect in all strata")
        for hypothesis, about in zip(tests["hypothesis"], subjects, strict=True)
    ]
    return Table(
        "Joint tests",
        tests.assign(hypothesis=hypotheses)[["hypothesis", "statistic", "p_value"]],
        name="tests",
        note="Each p-value is from a multiplier bootstrap of the largest t statistic.",
        headers={"statistic": "Largest |t|"},
        formats={"statistic": ".2f"},
    )


def overlap_table(analysis: Analysis) -> Table:
    frame = analysis.model.overlap().tidy()
    return Table(
        "Probability of treatment",
        frame.assign(arm=frame["arm"].str.capitalize()),
        name="overlap",
        note="Effective units: the size of an unweighted sample as precise as the weighted one.",
        headers={
            "n": "Units",
            "n_below": "Below 0.05",
            "n_above": "Above 0.95",
            "effective_n": "Effective units",
            "largest_weight_share": "Largest weight",
        },
        formats={"effective_n": ",.0f", "largest_weight_share": ".1%"},
    )


def balance_table(balance: pd.DataFrame) -> Table:
    return Table(
        "Covariate balance",
        balance,
        name="balance",
        note="Differences are treated less control, in pooled standard deviations.",
        headers={
            "mean_treated": "Treated mean",
            "mean_control": "Control mean",
            "smd_raw": "Difference",
            "smd_weighted": "After weighting",
            "smd_propensity": "By propensity alone",
        },
        formats=dict.fromkeys(["smd_raw", "smd_weighted", "smd_propensity"], "z.3f"),
        latex=True,
        folded=True,
    )


def fit_table(analysis: Analysis) -> Table:
    return Table(
        "Held-out energy score",
        analysis.fit,
        name="fit",
        note="Lower is better. Both laws are scored on the same folds.",
    )
