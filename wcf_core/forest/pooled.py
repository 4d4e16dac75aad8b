"""Effects on the distribution of all people together, inequality between units included.

Each summary becomes an average over people of its recentred influence function, and so a ratio of
two averages over units. That ratio, linearised, is one more outcome for the calibration.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from wcf_core.arrays import Floats
from wcf_core.coerce import as_floats
from wcf_core.errors import InputError, some
from wcf_core.forest.crossfit import CrossFit
from wcf_core.forest.rescaling import rescaled
from wcf_core.forest.scoring import calibrated, grid_mean, unit_loadings
from wcf_core.inference.cells import Cell
from wcf_core.inference.effects import Effects, tabulate
from wcf_core.inference.labels import OVERALL, unit_weights
from wcf_core.inference.linear import Linear
from wcf_core.inference.outcomes import RELATIVE_RESOLUTION, listed_names, on_the_grid
from wcf_core.inference.recentred import check_poolable, recentred, tied_percentiles
from wcf_core.inference.regression import regress
from wcf_core.inference.sampling import Sampling
from wcf_core.inference.scores import Scores
from wcf_core.kernels.measures import GINI
from wcf_core.measures import Measure
from wcf_core.runs import Runs
from wcf_core.units import Units

USUAL = ("mean", *(f"p{decile}" for decile in range(10, 100, 10)))


def pooled_effects(fit: CrossFit, functionals: Any, population: Any) -> Effects:
    units, n = fit.units, len(fit.units)
    measures = [Measure.named(name) for name in listed_names(functionals) or USUAL]
    runs = _records_for(units, measures)
    size = runs.totals(runs.mass)
    if population is not None:  # being fixed before treatment, it is simply a weight
        weight = unit_weights(units) * _declared(units, population)
        fit, size = replace(fit, units=units.replace(sample_weight=weight)), np.ones(n)
    # An arm's people must form a distribution. The calibration restores any negative loading.
    loadings = unit_loadings(fit, "all")[0].clip(0) * (np.arange(2)[:, None] == units.A)
    people = [_pooled(runs, loading * size) for loading in loadings]
    observed, predicted, mean = _unit_averages(fit, runs, people, measures)
    predicted = np.where(np.ptp(observed, axis=0) > 0, predicted, observed)  # nothing to predict

    # Treatment may change a unit's size, so under the other arm it is that arm's average.
    expected = (loadings @ size / loadings.sum(axis=1))[:, None]
    share = unit_weights(fit.units) / n
    guessed, seen = (share - loadings) * expected, loadings * size
    means = rescaled(fit, observed, predicted) if fit.calibration == "aipw" else predicted
    total = (guessed + seen).sum(axis=1)[:, None]
    level = (np.einsum("an,anj->aj", guessed, means.mean(axis=0)) + seen @ observed) / total

    own = (size[:, None] * (observed - level[units.A])) / total[units.A]
    means = (expected / total)[..., None] * (means - level[:, None])
    scores = calibrated(
        fit,
        np.hstack([own, on_the_grid(units, lambda Q: grid_mean(fit, Q))]),
        np.concatenate([means, mean], axis=-1),
        "all",
    )
    scores = _named(scores, units, measures, observed, level, population is not None)
    found = regress(scores, [Cell([OVERALL], np.arange(n))], "stratum")
    linear = found.linear
    if fit.calibration == "balanced" and population is None:
        linear = _allowing_for_sizes(linear, scores.sampling, loadings, size)
    df = np.where(tied_percentiles(measures, people), 0.0, linear.df)
    plug_in = share @ predicted.mean(axis=0)
    return tabulate(
        Effects,
        "Effects on the pooled distribution",
        scores,
        found._replace(linear=replace(linear, df=df)),
        pd.Series([OVERALL], name="stratum"),
        [n],
        plug_in[1] - plug_in[0],
    )


def _records_for(units: Units, measures: list[Measure]) -> Runs:
    for measure in measures:
        check_poolable(measure)
    if units._recorded is None or (runs := units._recorded.runs) is None:
        raise InputError(
            "Pooled effects need people's records, and these units have only quantiles. Build "
            "them with Units.from_long, and save a model with records=True to keep them."
        )
    for measure in measures:
        if measure.kind == GINI:  # a unit may be all zeros here, so long as its arm is not
            negative = np.flatnonzero(runs.values[runs.starts[:-1]] < 0)
            measure.check_defined(runs.take(negative), units.ids[negative])
            for arm in (np.flatnonzero(arm == units.A) for arm in (0, 1)):
                if not runs.take(arm).values.any():
                    measure.check_defined(runs.take(arm), units.ids[arm])
    return runs


def _declared(units: Units, population: Any) -> Floats:
    size = as_floats(units.align(population, "population"), "population")
    if (bad := ~(np.isfinite(size) & (size > 0))).any():
        raise InputError(
            f"The population is missing, infinite or not above zero for {bad.sum():,} units "
            f"({some(units.ids[bad].tolist())}). Give the number of people in each."
        )
    return size


def _pooled(runs: Runs, unit_mass: Floats) -> Runs:
    """All the records as one unit, in which unit i's weigh `unit_mass[i]` together."""
    mass = runs.mass * (unit_mass / runs.totals(runs.mass))[runs.codes]
    kept = mass > 0
    one = np.zeros(kept.sum(), dtype=np.int64)
    return Runs.of(runs.values[kept], one, (mass / runs.count)[kept], runs.count[kept])


def _unit_averages(
    fit: CrossFit, runs: Runs, people: list[Runs], measures: list[Measure]
) -> tuple[Floats, Floats, Floats]:
    """Each unit's average of its arm's functions (n, J), and the law's of each arm's (R, 2, n, J).

    Last come the law's means (R, 2, n, 1), which cost nothing more.
    """
    units, J, totals = fit.units, len(measures), runs.totals(runs.mass)
    assert units._recorded is not None
    few = units._recorded.few_values
    by_arm = [
        [runs.totals(runs.mass * recentred(m, arm)(runs.values)) / totals for m in measures]
        for arm in people
    ]
    functions = [recentred(measure.widened(few), arm) for arm in people for measure in measures]

    def columns(Q: Floats) -> Floats:
        return np.column_stack([*(f(Q) @ units.grid.weights for f in functions), grid_mean(fit, Q)])

    means = fit.held_out(columns)
    predicted = np.stack([means[:, 0, :, :J], means[:, 1, :, J : 2 * J]], axis=1)
    return np.where(units.A == 1, by_arm[1], by_arm[0]).T, predicted, means[..., -1:]


def _allowing_for_sizes(
    linear: Linear, sampling: Sampling, loadings: Floats, size: Floats
) -> Linear:
    """The calibration's errors know each group's share of an arm's units, but not of its people."""
    of_units, of_people = (
        sampling.adding_up @ (mass / mass.sum(axis=1)[:, None]).T
        for mass in (loadings, loadings * size)
    )
    left = [np.maximum(1 - shares.max(axis=1), 1e-8) for shares in (of_units, of_people)]
    variance = (of_people**2).sum(axis=1)
    root = sparse.csc_array(sparse.diags_array(np.sqrt(left[0] / left[1])) @ linear.root)
    df = np.minimum(linear.df, variance.sum() ** 2 / (variance @ variance))
    return replace(linear, root=root, df=df)


def _named(
    scores: Scores,
    units: Units,
    measures: list[Measure],
    observed: Floats,
    level: Floats,
    declared: bool,
) -> Scores:
    """With the levels (2, J), around which the ratios were linearised, added back."""
    assert scores.untreated is not None
    resolution = RELATIVE_RESOLUTION * np.abs(observed).max(axis=0)
    scores.values[..., :-1] += level[1] - level[0]
    scores.untreated[..., :-1] += level[0]
    counted = "its declared population" if declared else "its records, by their weights"
    note = f"Each unit counts as much as {counted}. Inequality between units is included."
    return replace(
        scores,
        names=[measure.name for measure in measures],
        resolution=resolution,
        constant=np.ptp(observed, axis=0) <= resolution,
        population="all people",
        notes=[Sampling.of(units).note(units.treated), note],
    )
