"""Seventeen kinds of sample. In each, treatment shifts a unit's distribution by EFFECT on average.

Real units and clusters are drawn with replacement, so that an interval faces a population.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.special import expit

from simulations.trials.pools import pool
from wcf_core import Units
from wcf_core.arrays import Floats, Ints

EFFECT = 0.5
_RECORDS = 25
_FEWEST_GROUPS = 3  # in an arm. Below that no method has an error to speak of.


class Draw(NamedTuple):
    """A sample before treatment acts on it."""

    X: Any
    treated: Any
    untreated: Floats  # (n, K)
    shift: Floats | float = EFFECT
    cluster: Ints | None = None
    weight: Floats | None = None
    blocks: Ints | None = None


class Case(NamedTuple):
    description: str
    draw: Callable[[Generator], Draw]
    randomised: bool = False  # completely, and declared so to the estimator
    study: str = ""  # whose real units it draws, if any

    def units(self, seed: int) -> Units:
        rng = np.random.default_rng(seed)
        while True:
            drawn = self.draw(rng)
            A = np.asarray(drawn.treated, dtype=np.int64)
            groups = np.arange(len(A)) if drawn.cluster is None else drawn.cluster
            if min(np.unique(groups[arm == A]).size for arm in (0, 1)) >= _FEWEST_GROUPS:
                X, Q = pd.DataFrame(drawn.X), drawn.untreated + (A * drawn.shift)[:, None]
                X = X.rename(columns=str).reset_index(drop=True)
                return Units(X, A, Q, drawn.cluster, drawn.weight, blocks=drawn.blocks)


def _records_around(rng: Generator, signal: Floats, noise: float = 1.0) -> Floats:
    """Each unit's sorted records. The units' centres and spreads both vary."""
    centre, spread = rng.normal(signal, noise), rng.lognormal(0, 0.2, len(signal))
    return np.sort(rng.normal(centre, spread, (_RECORDS, len(signal))).T)


def _exactly(rng: Generator, treated: int, of: int) -> Ints:
    return (rng.permutation(of) < treated).astype(np.int64)


def _one_index(n: int, d: int, rng: Generator, skewed: bool = False) -> Draw:
    X = rng.standard_normal((n, d))
    if skewed:
        X = (np.exp(X) - np.sqrt(math.e)) / np.sqrt(math.e * (math.e - 1))
    index = X.mean(axis=1) * np.sqrt(d)
    return Draw(X, rng.binomial(1, expit(index)), _records_around(rng, index))


def _varying_effect(rng: Generator) -> Draw:
    X = rng.standard_normal((150, 3))
    index = X.mean(axis=1) * np.sqrt(3)
    treated = rng.binomial(1, expit(0.8 * index - 1))
    return Draw(X, treated, _records_around(rng, index), EFFECT + index)


def _parabola(rng: Generator) -> Draw:
    X = rng.uniform(-np.sqrt(3), np.sqrt(3), (200, 5))
    index = X[:, 0] ** 2 + X[:, 1] / 2 - 1
    return Draw(X, rng.binomial(1, expit(0.8 * index)), _records_around(rng, index, 0.7))


def _favouring(level: Floats) -> Floats:
    """The chance of treatment in a site of this quality."""
    return np.clip(expit(level), 0.2, 0.8)


def _sites(count: int, rng: Generator, clustered: bool = False) -> Draw:
    site = rng.integers(count, size=200)
    level, X = rng.standard_normal(count)[site], pd.DataFrame(rng.standard_normal((200, 2)))
    Q = _records_around(rng, level + X[0].to_numpy() / 2)
    X["site"] = pd.Categorical(site)
    return Draw(X, rng.binomial(1, _favouring(level)), Q, cluster=site if clustered else None)


def _states(rng: Generator) -> Draw:
    state = np.repeat(np.arange(20), rng.integers(2, 11, size=20))
    wealth, shock = rng.standard_normal(20), rng.normal(0, 0.5, 20)
    X = np.column_stack([wealth[state], rng.standard_normal((len(state), 2))])
    Q = _records_around(rng, X[:, 0] + X[:, 1] / 2 + shock[state], 0.7)
    return Draw(X, rng.binomial(1, expit(wealth))[state], Q, cluster=state)


def _blocks_of_ten(rng: Generator) -> Draw:
    level, block = rng.standard_normal(12), np.arange(120) // 10
    treated = np.concatenate([_exactly(rng, round(10 * p), 10) for p in _favouring(level)])
    X = rng.standard_normal((120, 2))
    Q = _records_around(rng, level[block] + X[:, 0] / 2, 0.7)
    return Draw(X, treated, Q, EFFECT + 0.3 * (level[block] - level.mean()), blocks=block)


def _lottery(study: str, n: int, treated: int, rng: Generator, weighted: bool = False) -> Draw:
    units = pool(study)
    rows, weight = rng.integers(len(units), size=n), rng.lognormal(0, 1.5, n) if weighted else None
    return Draw(units.X.iloc[rows], _exactly(rng, treated, n), units.Q[rows], weight=weight)


def _classes_by_school(rng: Generator, count: int) -> list[Ints]:
    school, labels = pd.factorize(pool("star").cluster)
    return [np.flatnonzero(school == each) for each in rng.integers(len(labels), size=count)]


def _whole_schools(count: int, treated: int, rng: Generator) -> Draw:
    star = pool("star")
    kept = [
        rng.permutation(classes)[: rng.integers(3, max(len(classes), 3), endpoint=True)]
        for classes in _classes_by_school(rng, count)
    ]
    rows, school = np.concatenate(kept), np.repeat(np.arange(count), list(map(len, kept)))
    A = _exactly(rng, treated, count)[school]
    return Draw(star.X.iloc[rows], A, star.Q[rows], cluster=school)


def _schools_as_sites(rng: Generator) -> Draw:
    star, schools, site = pool("star"), _classes_by_school(rng, 30), np.arange(180) // 6
    rows = np.concatenate([rng.choice(classes, 6) for classes in schools])
    quality = np.array([star.Q[classes].mean() for classes in schools])
    chance = _favouring((quality - quality.mean()) / quality.std())
    X = star.X.iloc[rows][["teacher_years", "share_female"]].assign(school=pd.Categorical(site))
    return Draw(X, rng.binomial(1, chance[site]), star.Q[rows])


def _matched_pairs(rng: Generator) -> Draw:
    star = pool("star")
    rows = rng.integers(len(star), size=40)
    baseline = rng.normal(star.Q[rows].mean(axis=1), 0.48)  # correlates at 0.9 with the outcome
    rows, treated = (
        rows[baseline.argsort()],
        np.concatenate([rng.permutation(2) for _ in range(20)]),
    )
    X = star.X.iloc[rows][["school_lunch_rank", "teacher_years", "share_free_lunch"]]
    return Draw(X, treated, star.Q[rows], blocks=np.arange(40) // 2)


def _experiment(description: str, study: str, n: int, treated: int, weighted: bool = False) -> Case:
    return Case(description, partial(_lottery, study, n, treated, weighted=weighted), True, study)


REGRESSION_IS_WRONG = "curved200"
CASES = {
    "linear60": Case("60 units, 5 confounders", partial(_one_index, 60, 5)),
    "skewed100": Case("100 units, 3 skewed confounders", partial(_one_index, 100, 3, skewed=True)),
    "weak150": Case("150 units, 30 weak confounders", partial(_one_index, 150, 30)),
    "sites200": Case("200 units, effects of 40 sites", partial(_sites, 40)),
    "sites_clustered": Case(
        "30 sites that are the clusters too", partial(_sites, 30, clustered=True)
    ),
    "star_sites": Case("180 STAR classes, effects of 30 schools", _schools_as_sites, study="star"),
    "states20": Case("20 states treated whole, confounded", _states),
    "varying150": Case("150 units, effect varies with a confounder", _varying_effect),
    REGRESSION_IS_WRONG: Case("200 units, a curved confounder", _parabola),
    "star30": _experiment("30 STAR classes, randomised", "star", 30, 15),
    "minwage30": _experiment("30 state-years, randomised", "minwage", 30, 15),
    "kenya150": _experiment("150 villages, 22 treated", "kenya", 150, 22),
    "weights100": _experiment("100 classes, very unequal weights", "star", 100, 50, weighted=True),
    "clusters8": Case("8 schools, 4 treated", partial(_whole_schools, 8, 4), True, "star"),
    "clusters20_4": Case("20 schools, 4 treated", partial(_whole_schools, 20, 4), True, "star"),
    "pairs20": Case("20 matched pairs of classes", _matched_pairs, study="star"),
    "blocks12": Case("12 blocks of 10, unequal shares", _blocks_of_ten),
}
