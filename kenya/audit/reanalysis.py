"""The default estimator, and randomisation tests, under the experiment's two-stage design."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from statsmodels.stats.multitest import multipletests

from applications.reporting.report import Block
from applications.reporting.tables import Table
from applications.studies.audit.page import quantiles_table
from kenya.data.build import Villages
from kenya.data.design import assignment_probability
from kenya.replication.analysis import paper_units
from kenya.replication.permutations import difference_test
from wcf_core import Units, WassersteinCausalForest

AT_SURVEY_PRICES = "reference_KIHBS_at_survey_prices"


@dataclass(frozen=True, eq=False)
class DesignFit:
    """Frames are indexed by functional. `blocks` are the groups in which labels were redrawn."""

    description: str
    effects: pd.DataFrame
    p10_less_mean: pd.Series
    by_saturation: pd.DataFrame
    high_less_low: pd.DataFrame
    quantiles: pd.DataFrame
    blocks: np.ndarray
    within: str
    tests: pd.DataFrame
    free_tests: pd.DataFrame


def design_units(table: pd.DataFrame) -> Units:
    """The paper's covariates and the saturation level; clustered, if the table has clusters."""
    units = paper_units(table)
    X = units.X.assign(hi_sat=table["hi_sat"].to_numpy(float))
    cluster = table["sat_cluster"].to_numpy() if "sat_cluster" in table else None
    return units.replace(X=X, cluster=cluster)


def fit_design(study: Villages, table: pd.DataFrame, n_jobs: int) -> DesignFit:
    units, survey = design_units(table), study.survey
    model = WassersteinCausalForest(random_state=0, n_jobs=n_jobs)
    model.fit(units, propensity=assignment_probability(table))
    corrected = {AT_SURVEY_PRICES.removeprefix("reference_"): survey.benchmark(survey.own_rate)}
    level = np.where(table["hi_sat"] == 1, "high", "low")
    effects = model.effects(study.references | corrected, by=level)
    overall, rows = effects.select(stratum="all"), effects.tidy().set_index("functional")

    clustered = units.cluster is not None
    blocks = table["sat_cluster" if clustered else "hi_sat"].to_numpy()
    grouping = (
        "Folds and standard errors keep the saturation clusters whole."
        if clustered
        else "The saturation clusters were not at hand, so villages count as independent."
    )
    return DesignFit(
        "The re-analysis uses this package's default estimator and the experiment's known "
        "probabilities of treatment: two thirds under high saturation and one third under low. "
        f"The saturation level joins the paper's covariates. {grouping} The benchmarks are held "
        "fixed, and KIHBS is also converted at the survey's own prices. The effect is that of a "
        "village's own transfers, given the saturation around it.",
        overall.tidy().set_index("functional"),
        overall.contrast("p10", "mean").tidy().iloc[0],
        rows[rows["stratum"] != "all"],
        effects.contrast("high", "low").tidy().set_index("functional"),
        model.quantile_effects().tidy(),
        blocks,
        "within clusters" if clustered else "within saturation levels",
        difference_test(units, reference=study.references, blocks=blocks).set_index("functional"),
        difference_test(units, reference=study.references).set_index("functional"),
    )


def multiplicity_table(fit: DesignFit) -> Table:
    frame = pd.DataFrame(
        {
            "free": fit.free_tests["p_value"],
            "free_adjusted": fit.free_tests["p_adjusted"],
            "within": fit.tests["p_value"],
            "within_adjusted": fit.tests["p_adjusted"],
            "within_holm": multipletests(fit.tests["p_value"], method="holm")[1],
        }
    )
    return Table(
        "Permutation p-values, before and after adjustment for nine functionals",
        frame.reset_index(),
        name="audit_multiplicity",
        note=f"Labels are shuffled freely, as in the paper, or {fit.within}. The adjustment is "
        "Westfall and Young's, which uses the functionals' correlation; Holm's does not. All nine "
        "share their draws here, so the free KIHBS value differs a little from the paper's.",
        headers={"free_adjusted": "Free, adjusted", "within_adjusted": "Within, adjusted"}
        | {"within_holm": "Within, Holm"},
        digits=4,
    )


def details(fit: DesignFit) -> list[Block]:
    columns = ["stratum", "estimate", "std_error", "ci_low", "ci_high", "p_value"]
    strata = pd.concat([fit.by_saturation, fit.high_less_low.assign(stratum="high less low")])
    return [
        Table(
            "Re-analysis by saturation level",
            strata.loc[["mean", "sd", "p10", "reference_control"], columns].reset_index(),
            name="audit_strata",
        ),
        quantiles_table(fit.quantiles),
    ]
