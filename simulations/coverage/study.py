"""The cells of the coverage study. One fit supplies every measure of its design."""

import warnings
from functools import partial

import wcf_core
from simulations.coverage import measures
from simulations.coverage.population import population_of
from simulations.coverage.report import FULL_REPLICATIONS, report
from simulations.coverage.samples import (
    DESIGN_NAMES,
    EXPERIMENTS,
    FIRST_SEED,
    draw_experiment,
    draw_units,
)
from simulations.methods.default import REVISION as ESTIMATOR_REVISION
from simulations.methods.trial import plain_parameters
from simulations.runner.cells import Cell, Row
from simulations.runner.study import Study
from wcf_core.errors import WCFWarning

REVISION = 1
_N = 1000
_PERMUTATIONS = 999


def fit_and_measure(design: str, method: str, n: int, replication: int) -> list[Row]:
    units, population = draw_units(design, n, FIRST_SEED + replication), population_of(design)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", WCFWarning)  # some designs have poor overlap on purpose
        model = wcf_core.WassersteinCausalForest(random_state=replication, n_jobs=1).fit(units)
        row = measures.average_effects(model, population, learned=design == "LS1")
        row |= measures.quantile_curve(model, population)
        if design == "LS1":
            row |= measures.heterogeneity(model, population)
        if design == "LS3":
            row |= measures.other_targets(model, population)
    return [row]


def permute(design: str, method: str, n: int, replication: int) -> list[Row]:
    units = draw_experiment(design, n, FIRST_SEED + replication)
    test = partial(
        wcf_core.permutation_test,
        units,
        "pooled",
        n_permutations=_PERMUTATIONS,
        random_state=replication,
    )
    following, free = test().tidy(), test(scheme="units", studentize=False).tidy()
    return [
        {
            "reject_permutation": (following["p_value"] <= measures.ALPHA).mean(),
            "reject_permutation_family": float((following["p_adjusted"] <= measures.ALPHA).any()),
            "reject_free_permutation": (free["p_value"] <= measures.ALPHA).mean(),
        }
    ]


def _cells(replication: int) -> list[Cell]:
    def settings(design: str, method: str) -> dict[str, str | int]:
        return {"design": design, "method": method, "n": _N, "replication": replication}

    revision = {"revision": REVISION}
    estimator = plain_parameters(wcf_core.WassersteinCausalForest())
    fitted = revision | estimator | {"estimator_revision": ESTIMATOR_REVISION}
    return [
        *(Cell("coverage", fit_and_measure, settings(d, "default"), fitted) for d in DESIGN_NAMES),
        *(
            Cell("randomisation", permute, settings(d, "permutation"), revision, seconds=0.1)
            for d in EXPERIMENTS
        ),
    ]


COVERAGE = Study(
    "coverage", "coverage and test size", FULL_REPLICATIONS, _cells, report, published=False
)
