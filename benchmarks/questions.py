"""Effects for each unit beside EconML's, the size of the heterogeneity test, and the policy search.

python benchmarks/questions.py [effects] [size] [policy]
"""

import sys
import time
import warnings

import numpy as np
import pandas as pd
from scipy.stats import gmean

from simulations.designs import DESIGNS, Curve, Design
from wcf_core import Grid, Units, WassersteinCausalForest
from wcf_core.inference.beyond.policy import searched

GRID = Grid.midpoint()
FIRST_SEED = 700_000  # apart from the seeds on which the correction was developed
N_SEEDS, N_NULLS = 8, 200


def design(location, effect, noise: float) -> Design:
    return Design(
        "",
        6,
        lambda x: Curve(location(x), 0.1 * x[2], 0.2),
        lambda x: Curve(effect(x)),
        DESIGNS["S2"].assignment,
        ((noise, 0.1), (noise, 0.1)),
    )


MAIN = {
    "LS1": DESIGNS["LS1"],
    "S4": DESIGNS["S4"],
    "Rough": design(
        lambda x: 1.2 * np.sin(2 * np.pi * x[1] * x[2]) + 0.6 * np.sign(x[3] * x[4]) + abs(x[5]),
        lambda x: 0.3 + 0.3 * x[6],
        0.3,
    ),
    "Corner": design(lambda x: 0.5 * x[1] + 0.4 * x[3], lambda x: (x[1] > 0) & (x[2] > 0), 0.4),
}
# These played no part in the making of the estimate. Diagonal did in that of the intervals.
UNSEEN = {
    "Diagonal": design(lambda x: x[3] ** 2, lambda x: 0.8 * (x[1] + x[5] > 0.3), 0.5),
    "Faint": design(lambda x: x[1] * x[4], lambda x: 0.2 + 0.2 * np.maximum(x[2], 0), 1.0),
    "Disc": design(lambda x: x[2] - x[6] ** 2, lambda x: 0.6 * (x[1] ** 2 + x[4] ** 2 < 0.5), 0.4),
}


def true_effects(chosen: Design, X: np.ndarray) -> np.ndarray:
    """The shocks are averaged over a fine grid of normal quantiles."""
    from scipy.special import ndtri

    z = ndtri(Grid.midpoint(200).levels)[None]
    means = [
        chosen.quantiles(X, arm, 0 * z, z * eta, GRID).mean(axis=(1, 2))
        for arm, (_, eta) in enumerate(chosen.shock_sds)
    ]
    return means[1] - means[0]


def one_sample(chosen: Design, seed: int) -> dict[str, float]:
    from econml.dml import CausalForestDML
    from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor

    X, A, Q = chosen.draw(1000, seed, GRID)
    new = chosen.covariates(1000, np.random.default_rng(seed + 100_000))
    truth = true_effects(chosen, new)
    ours = (
        WassersteinCausalForest(random_state=seed).fit(X, A, Q).predict_effect(new, interval=True)
    )
    forests = {"min_samples_leaf": 5, "random_state": seed, "n_jobs": -1}
    theirs = CausalForestDML(
        model_y=RandomForestRegressor(**forests),
        model_t=RandomForestClassifier(**forests),
        discrete_treatment=True,
        n_estimators=200,
        random_state=seed,
    ).fit(Q.mean(axis=1), A, X=X)
    low, high = theirs.effect_interval(new)
    return {
        "ours": np.mean((ours["estimate"] - truth) ** 2),
        "econml": np.mean((theirs.effect(new) - truth) ** 2),
        "covers": np.mean((ours["ci_low"] <= truth) & (truth <= ours["ci_high"])),
        "econml_covers": np.mean((low <= truth) & (truth <= high)),
        "width": np.mean(ours["ci_high"] - ours["ci_low"]) / np.mean(high - low),
    }


def effects() -> None:
    draws = {
        name: pd.DataFrame(one_sample(each, FIRST_SEED + s) for s in range(N_SEEDS))
        for name, each in (MAIN | UNSEEN).items()
    }
    for seeds in (N_SEEDS // 2, N_SEEDS):  # one false correction can decide so few
        table = pd.DataFrame({name: rows[:seeds].mean() for name, rows in draws.items()}).T
        table[["ours", "econml"]] **= 0.5
        table["ratio"] = table["ours"] / table["econml"]
        print(f"{seeds} seeds\n{table.round(3).to_string()}")
        print(f"Geometric mean over the first four: {gmean(table['ratio'][:4]):.3f}", flush=True)


def size() -> None:
    """A constant effect under confounding. The clusters share covariates, treatment and a shock."""
    for n_clusters in (500, 50):
        rejected, gained = [], []
        for seed in range(FIRST_SEED, FIRST_SEED + N_NULLS):
            rng, of = np.random.default_rng(seed), np.arange(500) % n_clusters
            X = np.c_[rng.uniform(-1, 1, (n_clusters, 2))[of], rng.uniform(-1, 1, (500, 2))]
            A = rng.random(n_clusters)[of] < 0.5 + 0.2 * X[:, 0]
            y = X[:, 0] + np.sin(2 * X[:, 2]) + 0.3 * A + rng.normal(0, 0.4, n_clusters)[of]
            Q = rng.normal(y, 0.4)[:, None] + np.linspace(-1, 1, 5)
            units = Units(X, A, Q, of if n_clusters < 500 else None)
            model = WassersteinCausalForest(random_state=seed, n_repeats=1).fit(units)
            rejected.append(model.heterogeneity().test().tidy()["p_value"][0] < 0.05)
            gained.append(model.policy_tree(cost=0.3).gain().tidy()["p_value"][0] < 0.05)
        print(
            f"{n_clusters} clusters: heterogeneity is found in {np.mean(rejected):.1%}, and a "
            f"policy gain or loss in {np.mean(gained):.1%}",
            flush=True,
        )


def policy() -> None:
    rng = np.random.default_rng(0)
    X = rng.normal(size=(100_000, 20))
    A = rng.integers(2, size=len(X))
    Q = rng.normal(A * X[:, 0] * X[:, 1])[:, None] + np.linspace(-1, 1, 5)
    model = WassersteinCausalForest(random_state=0).fit(X, A, Q, propensity=0.5)
    searched(X[:100], X[:100, 0], 2)  # compiles the kernel
    for name, work in {
        "One search": lambda: searched(X, Q[:, 0], 2),
        "policy_tree": model.policy_tree,
    }.items():
        start = time.perf_counter()
        work()
        print(
            f"{name}, depth 2, 100,000 units and 20 covariates: {time.perf_counter() - start:.1f} s"
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parts = {"effects": effects, "size": size, "policy": policy}
    for name in sys.argv[1:] or parts:
        parts[name]()
