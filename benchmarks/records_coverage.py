"""Coverage of the effects on functionals of the records, and on the pooled distribution.

python benchmarks/records_coverage.py [REPLICATIONS]

There are 200 confounded units of 40 to 240 lognormal records. Treatment raises their level, narrows
their spread and removes 30% of their people. The truth is that of 20,000 units under both arms.
"""

import sys
import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from measures import NAMES, by_pandas
from scipy.special import expit

from wcf_core import Units, WassersteinCausalForest

POOLED = ["mean", "gini", "p10", "p50", "p90", "below:1"]


def draw(n: int, seed: int, arm: int | None = None) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    x, z, level, spread = rng.standard_normal((4, n))
    chance, size = rng.random(n), rng.integers(40, 241, n)
    A = (chance < expit(0.7 * x - 0.3 * z)).astype(int) if arm is None else np.full(n, arm)
    unit = np.repeat(np.arange(n), np.round(size * (1 - 0.3 * A)).astype(int))
    centre = 0.3 * x + 0.1 * z**2 + 0.15 * A + 0.2 * level
    width = np.exp(-0.4 + 0.15 * z + 0.1 * x - 0.1 * A + 0.1 * spread)
    y = rng.lognormal(centre[unit], width[unit])
    return pd.DataFrame({"unit": unit, "x": x[unit], "z": z[unit], "A": A[unit], "y": y, "w": 1.0})


def true_levels(arm: int) -> pd.Series:
    people = draw(20_000, 0, arm)
    within = dict(zip(NAMES, by_pandas(people).mean(axis=0), strict=True))
    within["mean"] = people.groupby("unit")["y"].mean().mean()
    pooled = dict(zip(NAMES, by_pandas(people.assign(unit=0))[0], strict=True))
    pooled |= {"mean": people["y"].mean()} | {
        f"p{p}": people["y"].quantile(p / 100) for p in (10, 90)
    }
    return pd.concat({"unit": pd.Series(within), "pooled": pd.Series(pooled)[POOLED]})


def intervals(seed: int) -> pd.DataFrame:
    roles = {"unit": "unit", "outcome": "y", "treatment": "A", "covariates": ["x", "z"]}
    with warnings.catch_warnings(action="ignore"):
        units = Units.from_long(draw(200, seed), **roles)
        model = WassersteinCausalForest(random_state=seed, n_jobs=1).fit(units)
        results = {"unit": model.effects(functionals=NAMES), "pooled": model.pooled_effects(POOLED)}
    return pd.concat({kind: each.tidy().set_index("functional") for kind, each in results.items()})


def main(replications: int) -> None:
    truth = true_levels(1) - true_levels(0)
    tables = Parallel(-1)(delayed(intervals)(seed) for seed in range(1, replications + 1))
    limits = [table.loc[truth.index] for table in tables]
    covers = np.mean([truth.between(t["ci_low"], t["ci_high"]) for t in limits], axis=0)
    print("| Effect | Functional | Truth | Covers, % |\n|---|---|---:|---:|")
    for ((kind, name), value), share in zip(truth.items(), covers, strict=True):
        print(f"| {kind} | `{name}` | {value:.3f} | {100 * share:.1f} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 200)
