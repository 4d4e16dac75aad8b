"""Difference in differences: against the package diff-diff, and as the panel grows.

python benchmarks/panel.py    (needs WCF_DATA for real/mpdta.csv)
"""

import os
import resource
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit
from scipy.stats import norm

from wcf_core import DifferenceInDifferences, Grid, Panel

SHAPE = norm.ppf(Grid.midpoint().levels)
PERIODS = 20


def best_seconds(function, repeats: int = 5) -> float:
    def once() -> float:
        start = time.perf_counter()
        function()
        return time.perf_counter() - start

    return min(once() for _ in range(repeats))


def against_diff_diff() -> None:
    """Both sides give overall effects with errors. Theirs are analytic, and ours a jackknife's."""
    from diff_diff import CallawaySantAnna

    counties = pd.read_csv(Path(os.environ["WCF_DATA"]) / "real" / "mpdta.csv")
    rng, n = np.random.default_rng(0), len(counties)
    # The file has one outcome, so each county-year gets an invented spread and skew around it.
    Q = counties[["lemp"]].to_numpy() + rng.lognormal(-1, 0.2, (n, 1)) * SHAPE
    Q += rng.uniform(0, 0.1, (n, 1)) * np.exp(SHAPE)
    gaps = Q - Q.mean(axis=1, keepdims=True)
    summaries = [Q.mean(axis=1), Q.std(axis=1), (gaps**3).mean(axis=1) / Q.std(axis=1) ** 3]
    outcomes = np.column_stack([*summaries, Q[:, 12:].mean(axis=1), Q[:, [2, 22]], Q])
    table = counties.join(pd.DataFrame(outcomes).add_prefix("y"))

    def ours() -> np.ndarray:
        design = {"first_treated": table["first_treat"], "X": table[["lpop"]]}
        panel = Panel(Q, table["countyreal"], table["year"], **design)
        model = DifferenceInDifferences(comparison="never").fit(panel)
        found = (model.effects(), model.quantile_effects())
        return np.concatenate([each.tidy(simultaneous=False)["estimate"] for each in found])

    def theirs() -> np.ndarray:
        roles = ("countyreal", "year", "first_treat", ["lpop"])
        fits = (CallawaySantAnna().fit(table, f"y{j}", *roles) for j in range(outcomes.shape[1]))
        return np.array([fit.overall_att for fit in fits])

    gap = np.abs(ours() - theirs()).max()
    one_by_one, together = best_seconds(theirs), best_seconds(ours)
    print("| Outcomes | diff-diff (s) | Ours (s) | Share | Largest gap in the estimates |")
    print("|---:|---:|---:|---:|---:|")
    times = f"{one_by_one:.2f} | {together:.3f} | {together / one_by_one:.3f}"
    print(f"| {outcomes.shape[1]} | {times} | {gap:.0e} |\n")


def large_panel(n_units: int) -> tuple[float, float]:
    """Seconds and peak gigabytes, with an event in every period and two changing covariates."""
    rng = np.random.default_rng(0)
    unit, period = np.divmod(np.arange(n_units * PERIODS), PERIODS)
    traits = rng.normal(size=(n_units, 2))
    adopts = rng.random(n_units) < expit(0.5 * traits[:, 0])
    adopted = np.where(adopts, rng.integers(1, PERIODS, n_units), 0)[unit]
    X = traits[unit] + rng.normal(0, 0.3, (len(unit), 2))
    centre = X[:, 0] * period / 10 + 0.3 * (adopted > 0) * (period >= adopted)
    Q = rng.normal(centre)[:, None] + rng.lognormal(0, 0.1, (len(unit), 1)) * SHAPE
    start = time.perf_counter()
    model = DifferenceInDifferences().fit(Panel(Q, unit, period, first_treated=adopted, X=X))
    for question in (model.effects, model.event_study, model.quantile_effects, model.pretrends):
        question().tidy()
    return time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def main() -> None:
    warnings.simplefilter("ignore")
    print("| Units | Seconds | Peak memory (GB) |\n|---:|---:|---:|")
    for n_units in (750, 1_500, 3_000, 6_000, 12_000):
        with ProcessPoolExecutor(1) as pool:  # each has its own peak
            seconds, peak = pool.submit(large_panel, n_units).result()
        print(f"| {n_units:,} | {seconds:.1f} | {peak:.2f} |", flush=True)
    print()
    against_diff_diff()


if __name__ == "__main__":
    main()
