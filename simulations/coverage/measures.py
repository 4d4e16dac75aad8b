"""What one fitted model gets right: shares of intervals that cover and of true nulls rejected."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import norm

from simulations.coverage.population import MODERATOR_POINTS, Population
from simulations.coverage.samples import GRID
from simulations.truth import strata
from wcf_core.forest.questions import InferenceMethods
from wcf_core.inference.effects import Effects
from wcf_core.inference.estimates import Estimates

ALPHA = 0.05
# True values this small are zero up to the rounding of the quadrature.
_NULL = 1e-9

Measures = dict[str, float]


def average_effects(model: InferenceMethods, population: Population, learned: bool) -> Measures:
    """Intervals and tests for functionals, overall and by stratum, and for a learned benchmark."""
    units, design = model.cross_fit_.units, population.design
    references: dict[str, Any] = {"fixed": design.reference(GRID)}
    if learned:
        references |= {"learned": "control", "as_fixed": units.Q[units.A == 0].mean(axis=0)}
    effects = model.effects(references, strata(units.X, design.moderator))
    truth, measures = population.effects(), {}
    if learned:
        truth["reference_as_fixed"] = truth["reference_learned"]
        for name in ("learned", "as_fixed"):
            row = effects.select(functional=f"reference_{name}", stratum="all")
            measures[f"cover_{name}"] = _covered(_scored(row, truth))
        effects = effects.select(functional=list(effects.tidy()["functional"].unique()[:-2]))

    table = _scored(effects, truth, simultaneous=True)
    overall, null = table[table["stratum"] == "all"], table[table["truth"].abs() < _NULL]
    gap = truth.assign(**{"p90 - p10": truth["p90"] - truth["p10"]})
    measures |= {
        "cover_effects": _covered(overall),
        "cover_strata": _covered(table[table["stratum"] != "all"]),
        "cover_family": float(_in_band(table).all()),
        "cover_contrast": _covered(
            _scored(effects.contrast("p90", "p10").select(stratum="all"), gap)
        ),
        "mean_error": float(overall["estimate"].iloc[0] - overall["truth"].iloc[0]),
        "mean_std_error": float(overall["std_error"].iloc[0]),
    }
    if len(null):
        measures["reject_single"] = float((null["p_value"] <= ALPHA).mean())
        measures["reject_family"] = float((null["p_adjusted"] <= ALPHA).any())
    alike = [name for name in overall["functional"] if np.ptp(truth[name]) < _NULL]
    if alike:
        tests = effects.select(functional=alike).test().tidy()
        equal_strata = tests[tests["hypothesis"] == "equal strata"]
        measures["reject_equal_strata"] = float((equal_strata["p_value"] <= ALPHA).mean())
    if units.cluster is not None:
        measures |= _ignoring_clusters(effects, overall)
    return measures


def quantile_curve(model: InferenceMethods, population: Population) -> Measures:
    """The band, and each joint test whose null is true."""
    curve, truth = model.quantile_effects(), population.curve
    measures = {"cover_band": float(_in_band(curve.tidy().assign(truth=truth)).all())}
    p_value = curve.test().tidy().set_index("hypothesis")["p_value"]
    if np.abs(truth).max() < _NULL:
        measures["reject_no_effect"] = float(p_value["no effect"] <= ALPHA)
    if np.ptp(truth) < _NULL:
        measures["reject_location_shift"] = float(p_value["location shift"] <= ALPHA)
    return measures


def heterogeneity(model: InferenceMethods, population: Population) -> Measures:
    """The kernel curve along the design's moderator, and the projection on it."""
    column = population.design.moderator - 1
    curve = model.conditional_effects(model.cross_fit_.units.X[:, column], at=MODERATOR_POINTS)
    table = _scored(curve, population.conditional)
    projection = _scored(model.best_linear_projection([column]), population.projection)
    return {
        "cover_conditional": _covered(table),
        "cover_conditional_band": float(_in_band(table).groupby(table["functional"]).all().mean()),
        "cover_projection": _covered(projection),
    }


def other_targets(model: InferenceMethods, population: Population) -> Measures:
    reference = {"fixed": population.design.reference(GRID)}
    return {
        f"cover_{target}": _covered(
            _scored(model.effects(reference, target=target), population.effects(target))
        )
        for target in ("treated", "overlap")
    }


def _scored(
    result: Estimates, truth: pd.DataFrame, simultaneous: bool | None = None
) -> pd.DataFrame:
    """The result's rows with their true values. Constant functionals would cover for free."""
    table = result.tidy(simultaneous=simultaneous)
    rows = zip(table.iloc[:, 1], table["functional"], strict=True)
    table["truth"] = [truth.at[row, functional] for row, functional in rows]
    return table[table["std_error"] > 0]


def _covered(table: pd.DataFrame) -> float:
    return float(table["truth"].between(table["ci_low"], table["ci_high"]).mean())


def _in_band(table: pd.DataFrame) -> pd.Series:
    return table["truth"].between(table["band_low"], table["band_high"])


def _ignoring_clusters(effects: Effects, overall: pd.DataFrame) -> Measures:
    """The paper's standard error is the root of the summed squared influence of the units."""
    influence = effects.influence().xs("all", axis=1, level="stratum")[overall["functional"]]
    paper = np.sqrt((influence**2).sum()).to_numpy()
    covered = (overall["estimate"] - overall["truth"]).abs() <= norm.isf(ALPHA / 2) * paper
    return {"cover_paper_se": float(covered.mean()), "mean_paper_se": float(paper[0])}
