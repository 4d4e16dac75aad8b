"""The cells of the trials: one draw of a case, or one real sample under several seeds."""

import warnings
from functools import partial
from itertools import count

import numpy as np
import pandas as pd

from simulations.methods.default import REVISION as ESTIMATOR_REVISION
from simulations.methods.trial import plain_parameters
from simulations.runner.cells import Cell, Row
from simulations.runner.study import Study
from simulations.trials.cases import CASES, EFFECT
from simulations.trials.pools import pool
from simulations.trials.report import report
from simulations.trials.rivals import rivals
from wcf_core import WassersteinCausalForest
from wcf_core.errors import WCFWarning
from wcf_core.limits import MIN_PER_ARM

REVISION = 1
FIRST_SEED = 700_000  # apart from every seed that the estimator was developed on
_DRAWS = 400
_TRUTH = {"mean": EFFECT, "sd": 0.0, "p10": EFFECT, "p90": EFFECT}
_SAMPLES, _SEEDS, _SIZES = 5, 8, (60, 160, 300)
_POOLS = {study: partial(pool, study) for study in ("star", "minwage", "kenya")}


def run_case(design: str, method: str, replication: int) -> list[Row]:
    case = CASES[design]
    units = case.units(FIRST_SEED + replication)
    with warnings.catch_warnings(action="ignore", category=WCFWarning):
        model = WassersteinCausalForest(random_state=replication, n_jobs=1)
        model.fit(units, propensity="randomized" if case.randomised else None)
        table, curve = model.effects().tidy(), model.quantile_effects().tidy()
    table = table.set_index("functional")
    mean = table.loc["mean"]
    row = {"error": mean["estimate"] - EFFECT, "half": mean["ci_high"] - mean["estimate"]}
    for name, truth in _TRUTH.items():
        row[f"cover_{name}"] = holds(table.loc[[name], ["ci_low", "ci_high"]], truth)
    row["cover_band"] = holds(curve[["band_low", "band_high"]], EFFECT)
    for name, rival in rivals(units).items():
        row |= {f"error_{name}": rival.estimate - EFFECT, f"half_{name}": rival.half_width}
    return [row]


def holds(limits: pd.DataFrame, truth: float) -> int:
    """An infinite interval counts as a miss, or refusing to answer would pass for honesty."""
    low, high = limits.to_numpy().T
    return int(np.all((low <= truth) & (truth <= high) & np.isfinite(high - low)))


def run_seeds(design: str, method: str, n: int, replication: int) -> list[Row]:
    """How far the seed moves each estimate, in standard errors. The treatment is the real one."""
    everyone, rng = pool(design), np.random.default_rng(FIRST_SEED + replication)
    samples = (everyone.subset(rng.permutation(len(everyone)) < n) for _ in count())
    units = next(s for s in samples if np.bincount(s.A, minlength=2).min() >= MIN_PER_ARM)
    with warnings.catch_warnings(action="ignore", category=WCFWarning):
        models = (WassersteinCausalForest(random_state=s, n_jobs=1) for s in range(_SEEDS))
        by = pd.concat(model.fit(units).effects().tidy() for model in models).groupby("functional")
    return [(by["estimate"].std() / by["std_error"].mean()).add_prefix("moves_").to_dict()]


def _cells(replication: int) -> list[Cell]:
    parameters = plain_parameters(WassersteinCausalForest())
    parameters |= {"revision": REVISION, "estimator_revision": ESTIMATOR_REVISION}

    def cell(kind: str, study: str, seconds: float, **settings: str | int) -> Cell:
        function = run_case if kind == "trials" else run_seeds
        settings |= {"method": "default", "replication": replication}
        return Cell(kind, function, settings, parameters, seconds, _POOLS.get(study))

    cells = [cell("trials", case.study, 1.1, design=name) for name, case in CASES.items()]
    for study in _POOLS if replication < _SAMPLES else ():
        cells += [cell("seeds", study, _SEEDS, design=study, n=n) for n in _SIZES]
    return cells


TRIALS = Study(
    "trials", "small samples, beside regressions", _DRAWS, _cells, report, published=False
)
