"""The paper's conclusions about Kenya, and the evidence on each."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.stats import fisher_exact

from applications.studies.replication.contrasts import functional_values, raw_contrasts
from applications.studies.verdicts import (
    LEVEL,
    Claim,
    has_sign,
    is_small,
    is_unproven,
)
from applications.studies.wording import interval_text
from kenya.audit.choices import FREE_TEST, OWN_PRICES_FREE, OWN_PRICES_TEST, RAW_WITHOUT
from kenya.audit.reanalysis import AT_SURVEY_PRICES, DesignFit
from kenya.data.build import Villages
from kenya.data.lorenz import LorenzCurve
from kenya.data.villages import QUANTILES

_KIHBS = "reference_KIHBS"
# The endline came up to two years after the survey, which can justify a somewhat higher rate.
_INFLATION_ALLOWED = 1.2


def claims(
    study: Villages,
    table: pd.DataFrame,
    fit: DesignFit,
    choices: pd.DataFrame,
    published: pd.Series,
) -> list[Claim]:
    rows = choices.set_index(["specification", "functional"])
    return [
        _lower_tail(fit, rows),
        _not_the_mean(fit),
        _national(fit, rows),
        _control_distance(fit),
        _reversal(fit),
        _design_based(table, fit, rows),
        _spillovers(table, published),
        _conversion(study),
        _reconstruction(study),
    ]


def _lower_tail(fit: DesignFit, rows: pd.DataFrame) -> Claim:
    effect, test = fit.effects.loc["p10"], fit.tests.loc["p10"]
    return Claim(
        "Transfers raise the lower tail of village consumption.",
        [
            has_sign(
                "The effect on the 10th percentile",
                effect,
                +1,
                [rows.loc[f"Shuffle {fit.within}", "p10"], rows.loc[RAW_WITHOUT, "p10"]],
            )
        ],
        f"Tenth percentile: {interval_text(effect)}. Shuffling {fit.within}: p = "
        f"{test['p_value']:.3f}, and {test['p_adjusted']:.2f} after adjusting for nine "
        "functionals. Raw, without the extreme village: "
        f"{interval_text(rows.loc[RAW_WITHOUT, 'p10'])}.",
        "The paper itself calls the result nominal, which means unadjusted.",
    )


def _not_the_mean(fit: DesignFit) -> Claim:
    return Claim(
        "The gain is in the lower tail rather than in the mean.",
        [has_sign("The 10th percentile's effect less the mean's", fit.p10_less_mean, +1)],
        f"Mean: {interval_text(fit.effects.loc['mean'])}. Tenth percentile less mean: "
        f"{interval_text(fit.p10_less_mean)}.",
        "No mean effect is established, as the paper says; but the mean is measured much less "
        "precisely, and that is no evidence that it is smaller.",
    )


def _national(fit: DesignFit, rows: pd.DataFrame) -> Claim:
    effect, test = fit.effects.loc[AT_SURVEY_PRICES], fit.tests.loc[_KIHBS]
    free, designed = (rows.at[(n, _KIHBS), "p_value"] for n in (OWN_PRICES_FREE, OWN_PRICES_TEST))
    return Claim(
        "Transfers move villages toward the national distribution.",
        [has_sign("The effect on the distance", effect, -1, [rows.loc[OWN_PRICES_TEST, _KIHBS]])],
        f"At the paper's rate: {interval_text(fit.effects.loc[_KIHBS])}; shuffling {fit.within}, "
        f"p = {test['p_value']:.3f}, and {test['p_adjusted']:.2f} adjusted. At the survey's own "
        f"prices: {interval_text(effect)}; p = {free:.3f} under the paper's shuffle and "
        f"{designed:.2f} under the design's.",
        "We judge it at the survey's own prices. A benchmark far above both arms rewards any rise "
        "in spending, so the distance says little about shape.",
    )


def _control_distance(fit: DesignFit) -> Claim:
    effect = fit.effects.loc["reference_control"]
    return Claim(
        "An effect on the distance to the control benchmark is not established.",
        [is_unproven("The effect on the distance", effect)],
        f"Distance to control: {interval_text(effect)}. Shuffling {fit.within}: p = "
        f"{fit.tests.at['reference_control', 'p_value']:.2f}.",
    )


def _reversal(fit: DesignFit) -> Claim:
    levels = fit.by_saturation.loc["reference_control"].set_index("stratum")
    gap = fit.high_less_low.loc["reference_control"]
    return Claim(
        "The effect on the distance to the control benchmark reverses with the saturation level.",
        [has_sign("High less low saturation", gap, +1)],
        f"Low saturation: {interval_text(levels.loc['low'])}. High: "
        f"{interval_text(levels.loc['high'])}. High less low: {interval_text(gap)}.",
        "The paper mentions the reversal and gives no figure for it.",
    )


def _design_based(table: pd.DataFrame, fit: DesignFit, rows: pd.DataFrame) -> Claim:
    high = table.groupby("treat")["hi_sat"].mean()
    unequal = fisher_exact(pd.crosstab(table["treat"], table["hi_sat"])).pvalue < LEVEL
    changes = " ".join(
        f"{label}: p = {rows.at[(FREE_TEST, name), 'p_value']:.4f} freely and "
        f"{fit.tests.at[name, 'p_value']:.4f} {fit.within}."
        for name, label in (("p10", "Tenth percentile"), (_KIHBS, "KIHBS"))
    )
    return Claim(
        "The permutation tests follow the randomised design.",
        "contradicted" if unequal else "holds",
        f"They shuffle all villages freely, yet {high[1]:.0%} of treated villages and "
        f"{high[0]:.0%} of controls lie in high-saturation clusters. {changes}",
        "Treatment was drawn within clusters, at two different rates.",
    )


def _spillovers(table: pd.DataFrame, published: pd.Series) -> Claim:
    controls = table[table["treat"] == 0]
    values = functional_values(controls[QUANTILES].to_numpy())[["mean", "p10"]]
    gaps = raw_contrasts(values, controls["hi_sat"], controls.get("sat_cluster"))
    return Claim(
        "Spillovers between villages are virtually zero (assumed).",
        [
            is_small(f"The spillover on the {label}", gaps.loc[name], published[name])
            for name, label in (("mean", "mean"), ("p10", "10th percentile"))
        ],
        "Control villages under high less low saturation. Mean: "
        f"{interval_text(gaps.loc['mean'])}. Tenth percentile: {interval_text(gaps.loc['p10'])}. "
        "We call a spillover small if it is less than the published effect.",
        "These intervals cannot show that spillovers are small, and the experiment's authors "
        "report large ones. If controls gain too, the contrasts understate the whole effect.",
    )


def _conversion(study: Villages) -> Claim:
    survey, ratio = study.survey, study.rate / study.survey.own_rate
    medians = [np.median(survey.benchmark(rate)) for rate in (study.rate, survey.own_rate)]
    return Claim(
        "46.49 shillings a dollar puts KIHBS on the scale of the village data.",
        "holds" if 1 <= ratio <= _INFLATION_ALLOWED else "contradicted",
        f"The World Bank's record gives a PPP of {survey.ppp} and a CPI of {survey.cpi}, so "
        f"{survey.own_rate:.3f} shillings a dollar at the survey's prices. The paper's benchmark "
        f"is {ratio - 1:.0%} higher: a median of {medians[0]:,.0f} against {medians[1]:,.0f}.",
        "We read the record as being in 2021 PPP dollars, not 2017's, and 46.49 as a rate from "
        "the 2011 round. Inflation up to the endline explains about 10%.",
    )


def _reconstruction(study: Villages) -> Claim:
    survey = study.survey
    lorenz, free = survey.lorenz, LorenzCurve.through(survey.shares, survey.mean)
    levels = np.linspace(0, 1, 1001)
    falling = levels[1:][np.diff(lorenz.quantiles(levels)) < 0]
    errors = [lorenz.mean() / survey.mean - 1, lorenz.gini() / survey.gini - 1]
    claim = Claim(
        "The rebuilt KIHBS curve matches the published mean, median and Gini coefficient.",
        "holds" if abs(errors[0]) < 1.5e-4 and abs(errors[1]) < 0.01 else "contradicted",
        f"The mean is off by {errors[0]:+.2%} and the Gini coefficient by {errors[1]:+.2%}. The "
        f"shares sum to {survey.shares.sum():.4f}. Without the constraint on it, the median is "
        f"off by {free.quantiles(np.array([0.5]))[0] / survey.median - 1:+.1%}. The top decile is "
        f"one cubic, ending at {lorenz.quantiles(levels)[-1]:.1f} dollars a day.",
        "The median is imposed and the mean follows from the shares, so only the Gini coefficient "
        "is a test. The top decile dominates the distance and is the least well determined.",
    )
    if not len(falling):
        return claim
    dip = f" The quantile curve dips between levels {falling.min():.2f} and {falling.max():.2f}."
    return replace(claim, evidence=claim.evidence + dip)
