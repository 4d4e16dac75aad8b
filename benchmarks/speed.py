"""Whole fits against EconML's causal forest, side by side: design LS1, n = 1,000, every core.

pip install -e ".[benchmark]" && python benchmarks/speed.py
"""

import os
import subprocess
import sys
import tempfile
import time
import warnings

from simulations.designs import DESIGNS
from wcf_core import Grid, WassersteinCausalForest

GRID, DESIGN = Grid.midpoint(25), DESIGNS["LS1"]
PRESETS = {"paper": WassersteinCausalForest.paper, "default": WassersteinCausalForest}
TARGETS = {"paper": 1 / 6, "default": 1 / 10}
SAMPLES = 5


def econml_seconds(X, A, Q) -> float:
    from econml.dml import CausalForestDML

    start = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):
        CausalForestDML(discrete_treatment=True, random_state=0).fit(Q, A, X=X)
    return time.perf_counter() - start


def our_seconds(preset: str, X, A, Q) -> float:
    """The fit and its calibrated effects."""
    start = time.perf_counter()
    PRESETS[preset](random_state=0).fit(X, A, Q).effects(DESIGN.reference(GRID)).tidy()
    return time.perf_counter() - start


def compile_seconds(preset: str) -> float:
    """What a first fit costs over a second, in a new process with an empty cache."""
    with tempfile.TemporaryDirectory() as cache:
        command = [sys.executable, __file__, preset]
        return float(subprocess.check_output(command, env=os.environ | {"NUMBA_CACHE_DIR": cache}))


def main() -> None:
    samples = [DESIGN.draw(1000, seed, GRID) for seed in range(SAMPLES)]
    for preset in PRESETS:
        our_seconds(preset, *samples[0])
    econml = sum(econml_seconds(*sample) for sample in samples) / SAMPLES
    print("| Fit | Seconds | Share of EconML's | Target | Compiling, once (s) |")
    print("|---|---:|---:|---:|---:|")
    print(f"| EconML | {econml:.2f} | 1 | | |")
    for preset, target in TARGETS.items():
        seconds = sum(our_seconds(preset, *sample) for sample in samples) / SAMPLES
        shares = f"{seconds / econml:.3f} | {target:.3f}"
        print(f"| {preset} | {seconds:.2f} | {shares} | {compile_seconds(preset):.0f} |")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        first, second = (our_seconds(sys.argv[1], *DESIGN.draw(1000, 0, GRID)) for _ in range(2))
        print(first - second)
    else:
        main()
