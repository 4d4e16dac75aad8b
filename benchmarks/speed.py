"""Whole fits against EconML's causal forest, side by side, on every core.

pip install -e ".[benchmark]" && python benchmarks/speed.py

The samples are design LS1 at n = 1,000 and the three studies, whose files WCF_DATA may name.
"""

import os
import subprocess
import sys
import tempfile
import time
import warnings

import numpy as np
from scipy.stats import gmean

from simulations.designs import DESIGNS
from simulations.trials.pools import pool
from wcf_core import Grid, WassersteinCausalForest

GRID, DESIGN = Grid.midpoint(25), DESIGNS["LS1"]
PRESETS = {"paper": WassersteinCausalForest.paper, "default": WassersteinCausalForest}
STUDIES = {"star": "STAR", "minwage": "Minimum wage", "kenya": "Kenya"}
RUNS = 3


def econml_seconds(X, A, Q) -> float:
    from econml.dml import CausalForestDML

    start = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):
        CausalForestDML(discrete_treatment=True, random_state=0).fit(Q, A, X=X)
    return time.perf_counter() - start


def our_seconds(preset: str, X, A, Q, seed: int = 0) -> float:
    """The fit and its calibrated effects, the distance to a benchmark among them."""
    start = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):
        PRESETS[preset](random_state=seed).fit(X, A, Q).effects(Q.mean(axis=0)).tidy()
    return time.perf_counter() - start


def compile_seconds(preset: str) -> float:
    """What a first fit costs over a second, in a new process with an empty cache."""
    with tempfile.TemporaryDirectory() as cache:
        command = [sys.executable, __file__, preset]
        return float(subprocess.check_output(command, env=os.environ | {"NUMBA_CACHE_DIR": cache}))


def main() -> None:
    cases = {"LS1": [DESIGN.draw(1000, seed, GRID) for seed in range(RUNS)]}
    for study, title in STUDIES.items():
        units = pool(study)
        cases[title] = [(units.X.to_numpy(), units.A, units.Q)] * RUNS
    for preset in PRESETS:
        our_seconds(preset, *cases["LS1"][0])
    print("| Sample | Units | EconML (s) | Default (s) | Share | Paper's (s) | Share |")
    print("|---|---:|---:|---:|---:|---:|---:|")
    shares = []
    for title, samples in cases.items():
        runs = [
            (econml_seconds(*s), our_seconds("default", *s, seed), our_seconds("paper", *s, seed))
            for seed, s in enumerate(samples)
        ]
        econml, *ours = np.mean(runs, axis=0)
        cells = " | ".join(f"{seconds:.2f} | {seconds / econml:.3f}" for seconds in ours)
        print(f"| {title} | {len(samples[0][1]):,} | {econml:.1f} | {cells} |", flush=True)
        shares.append(ours[0] / econml)
    print(f"The default's share on the three studies, geometric mean: {gmean(shares[1:]):.3f}")
    for preset in PRESETS:
        print(f"Compiling {preset}, once: {compile_seconds(preset):.0f} s")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        first, second = (our_seconds(sys.argv[1], *DESIGN.draw(1000, 0, GRID)) for _ in range(2))
        print(first - second)
    else:
        main()
