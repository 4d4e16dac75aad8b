"""The fit, and every result that the report shows."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from applications.fit.baseline import fit_against_baseline
from applications.fit.further import Further, further
from applications.fit.loading import Data
from applications.fit.randomisation import randomisation_test
from applications.fit.regressions import plain_estimates
from applications.fit.request import Request
from applications.reporting.estimates import adjusted
from wcf_core.arrays import Floats
from wcf_core.estimator import WassersteinCausalForest
from wcf_core.forest.pooled import USUAL
from wcf_core.inference.effects import Effects, QuantileEffects
from wcf_core.inference.labels import OVERALL
from wcf_core.inference.presentation import Presentation, value_shares
from wcf_core.inference.randomisation.permutation import PermutationTest
from wcf_core.inference.recentred import POOLABLE
from wcf_core.measures import Measure


@dataclass(frozen=True, eq=False)
class Analysis:
    request: Request
    data: Data
    reference: str | Floats | None
    model: WassersteinCausalForest
    effects: Effects
    overall: pd.DataFrame
    by_stratum: pd.DataFrame  # empty without --by
    spread: pd.Series  # the effect on p90 less that on p10
    curve: QuantileEffects
    tests: pd.DataFrame
    fit: pd.DataFrame
    adjustment: pd.DataFrame  # the effect on the mean by plainer methods, and then by ours
    randomisation: PermutationTest | None
    pooled: Effects | None
    presentation: Presentation
    shares: list[str]  # the functionals that give each value's share, if the values are few
    further: Further

    @property
    def has_shape(self) -> bool:
        """Whether percentiles, skewness and shifts mean something for this outcome."""
        return not self.presentation.hidden

    @property
    def estimates(self) -> pd.DataFrame:
        return pd.concat([self.overall, self.by_stratum], ignore_index=True)

    def p_value(self, hypothesis: str, about: str) -> float | None:
        """None where nothing could be tested."""
        tests = self.tests.set_index(["hypothesis", "about"])
        if (hypothesis, about) not in tests.index:
            return None
        test = tests.loc[hypothesis, about]
        return float(test["p_value"]) if test["n_restrictions"] else None


def fitted(request: Request, data: Data) -> WassersteinCausalForest:
    make = WassersteinCausalForest.paper if request.preset == "paper" else WassersteinCausalForest
    chosen = {"n_repeats": request.repeats, "calibration": request.calibration}
    settings: dict[str, Any] = {name: value for name, value in chosen.items() if value}
    model = make(random_state=request.seed, n_jobs=request.n_jobs, **settings)
    declared = "randomized" if request.randomized else request.probability
    model.fit(data.units, propensity=declared or data.propensity)
    return model if request.trim is None else model.trim(request.trim, 1 - request.trim)


def analyse(request: Request, data: Data, reference: str | Floats | None) -> Analysis:
    model = fitted(request, data)
    strata = None if data.strata is None else data.strata.loc[model.units_.ids]
    shares = value_shares(model.units_, model._fit.from_records)
    functionals = [*shares, *request.functionals]
    effects = model.effects(reference, strata, functionals=functionals, target=request.target)
    presentation = effects._presentation
    curve = model.quantile_effects(target=request.target)
    labels = [label for label in effects.tidy()["stratum"].unique() if label != OVERALL]
    # Two families, so that asking for strata does not change the overall conclusions.
    overall = adjusted(effects.select(stratum=OVERALL))
    by_stratum = adjusted(effects.select(stratum=labels)) if labels else overall.iloc[:0]
    equality = effects.test().tidy().query("hypothesis == 'equal strata'")
    tests = pd.concat(
        [
            curve.test().tidy().rename(columns={"stratum": "about"}).assign(about="quantiles"),
            equality.rename(columns={"functional": "about"}),
        ],
        ignore_index=True,
    )
    spread = effects.select(stratum=OVERALL).contrast(functional=("p90", "p10")).tidy().iloc[0]
    ours = overall[overall["functional"] == "mean"].assign(method="This estimate")
    return Analysis(
        request,
        data,
        reference,
        model,
        effects,
        overall,
        by_stratum,
        spread,
        curve,
        tests,
        fit_against_baseline(model._fit),
        pd.concat([plain_estimates(model._fit), ours], ignore_index=True),
        randomisation_test(request, model, reference, functionals),
        _pooled(request, data, model, functionals, presentation),
        presentation,
        shares,
        further(request, model, functionals),
    )


def _pooled(
    request: Request,
    data: Data,
    model: WassersteinCausalForest,
    functionals: list[str],
    presentation: Presentation,
) -> Effects | None:
    if not request.is_pooled:
        return None
    usual = ["mean"] if presentation.hidden else USUAL
    more = [name for name in functionals if Measure.named(name).kind in POOLABLE]
    population = None if data.population is None else data.population.loc[model.units_.ids]
    return model.pooled_effects([*usual, *more], population=population)
