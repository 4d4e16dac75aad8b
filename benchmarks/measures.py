"""The named measures against pandas' `groupby.apply`, on a million records in 10,000 units.

Both sides start from the same shuffled table, so our time includes the sort.
"""

import time

import numpy as np
import pandas as pd

from wcf_core.measures import Measure, measured
from wcf_core.runs import Runs

NAMES = ["gini", "theil", "top10", "bottom40", "p50", "p90/p10", "below:1", "gap:1", "mean_log"]


def of_one_unit(unit: pd.DataFrame) -> pd.Series:
    order = unit["y"].to_numpy().argsort()
    y, w = unit["y"].to_numpy()[order], unit["w"].to_numpy()[order]
    w = w / w.sum()
    C, m = w.cumsum(), w @ y
    p10, p50, p90 = np.interp([0.1, 0.5, 0.9], C - w / 2, y)
    bottom40, bottom90 = (y @ np.clip(share - C + w, 0, w) / m for share in (0.4, 0.9))
    gini, theil = w @ (y * (2 * C - w - 1)) / m, w @ (y / m * np.log(y / m))
    poverty = [w @ (y < 1), w @ np.maximum(1 - y, 0)]
    return pd.Series([gini, theil, 1 - bottom90, bottom40, p50, p90 / p10, *poverty, w @ np.log(y)])


def by_pandas(records: pd.DataFrame) -> np.ndarray:
    return records.groupby("unit")[["y", "w"]].apply(of_one_unit).to_numpy()


def by_kernel(records: pd.DataFrame) -> np.ndarray:
    codes = pd.factorize(records["unit"], sort=True)[0]
    runs = Runs.of(records["y"].to_numpy(), codes, records["w"].to_numpy())
    return measured(runs, [Measure.named(name) for name in NAMES])


def best_seconds(function, records: pd.DataFrame) -> float:
    def once() -> float:
        start = time.perf_counter()
        function(records)
        return time.perf_counter() - start

    return min(once() for _ in range(3))


def main() -> None:
    rng, n = np.random.default_rng(0), 1_000_000
    records = pd.DataFrame({"unit": rng.permutation(n) // 100, "y": rng.lognormal(size=n)})
    print("| Weights | pandas (s) | Ours (s) | Share |\n|---|---:|---:|---:|")
    for name, w in {"Equal": 1.0, "Unequal": rng.lognormal(size=n)}.items():
        table = records.assign(w=w)
        np.testing.assert_allclose(by_kernel(table), by_pandas(table), rtol=1e-9, atol=1e-12)
        theirs, ours = (best_seconds(function, table) for function in (by_pandas, by_kernel))
        print(f"| {name} | {theirs:.2f} | {ours:.2f} | {ours / theirs:.2f} |")


if __name__ == "__main__":
    main()
