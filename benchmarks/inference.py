"""Time of bands and permutation tests at n = 1,000, and of effects at n = 100,000.

python benchmarks/inference.py
"""

import time
import tracemalloc
import warnings
from collections.abc import Callable

from simulations.coverage.samples import draw_experiment, draw_units
from wcf_core import WassersteinCausalForest, WCFWarning, permutation_test

LARGE_N = 100_000


def best_seconds(task: Callable[[], object], repeats: int = 3) -> float:
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        task()
        seconds.append(time.perf_counter() - start)
    return min(seconds)


def small_sample() -> None:
    units = draw_experiment("LS0-BLOCKS", 1000, seed=0)
    clusters, quartile = draw_experiment("LS0-CLUSTERS", 1000, seed=0), units.X[:, 0] // 0.5
    model = WassersteinCausalForest(random_state=0).fit(units)
    tasks: dict[str, Callable[[], object]] = {
        "Quantile curve and band, 2,000 draws": lambda: model.quantile_effects().tidy(),
        "35 effects with Romano-Wolf, 2,000 draws": lambda: model.effects("control", quartile).tidy(
            simultaneous=True
        ),
        "10,000 free permutations": lambda: permutation_test(units, "pooled", scheme="units"),
        "10,000 permutations within 50 blocks": lambda: permutation_test(units, "pooled"),
        "The same, overall and in 4 strata": lambda: permutation_test(units, "pooled", quartile),
        "10,000 permutations of 50 clusters": lambda: permutation_test(clusters, "pooled"),
    }
    print("n = 1,000")
    for name, task in tasks.items():
        print(f"  {name:<44}{best_seconds(task):6.2f} s")


def large_sample() -> None:
    """A few boosting rounds suffice: the cost measured is that of the inference."""
    units = draw_units("LS1", LARGE_N, seed=0)
    model = WassersteinCausalForest.paper(0, n_rounds=2, contrast_penalties=(0,)).fit(units)
    quartile = units.X[:, 0] // 0.5
    tasks: dict[str, Callable[[], object]] = {
        "35 effects, learned benchmark": lambda: model.effects("control", quartile).tidy(),
        "Quantile curve and band": lambda: model.quantile_effects().tidy(),
    }
    print(f"n = {LARGE_N:,}")
    for name, task in tasks.items():
        seconds = best_seconds(task, repeats=1)
        tracemalloc.start()
        task()
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        print(f"  {name:<44}{seconds:6.2f} s, {peak:4.0f} MB at the peak")


if __name__ == "__main__":
    warnings.simplefilter("ignore", WCFWarning)
    small_sample()
    large_sample()
