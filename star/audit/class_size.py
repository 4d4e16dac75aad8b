"""What the number of pupils does to a classroom's quantiles, with no treatment at all."""

import numpy as np
import pandas as pd

from applications.studies.replication.contrasts import functional_values
from star.data.benchmarks import GRID
from wcf_core.arrays import Floats, Ints
from wcf_core.quantiles import grouped_quantiles

TAIL_GAP = "p90 - p10"
THINNINGS = 100
_HALF_SPLITS = 40
_P10, _P90 = 2, 22


def tail_gap(Q: Floats) -> Floats:
    return Q[..., _P90] - Q[..., _P10]


def summaries(Q: Floats, benchmark: Floats) -> pd.DataFrame:
    """Each classroom's functionals, and the gap between its tails."""
    return functional_values(Q, benchmark).assign(**{TAIL_GAP: tail_gap(Q)})


def thinned_controls(
    scores: pd.DataFrame, sizes: Ints, small: Ints, benchmark: Floats, rule: str
) -> pd.DataFrame:
    """Each control class's functionals, averaged over random cuts to a small class's size."""
    rng = np.random.default_rng(0)
    controls = np.flatnonzero(small == 0)
    pupils = scores[scores["row"].isin(controls)].sort_values("row", kind="stable")
    values, codes = pupils["score"].to_numpy(), np.searchsorted(controls, pupils["row"])
    place = np.arange(len(codes)) - np.searchsorted(codes, codes)
    draws = []
    for _ in range(THINNINGS):
        shuffled = values[np.lexsort((rng.random(len(codes)), codes))]
        kept = place < rng.choice(sizes[small == 1], len(controls))[codes]
        Q = grouped_quantiles(shuffled[kept], codes[kept], GRID.levels, rule=rule)
        draws.append(summaries(Q, benchmark).set_index(controls))
    return sum(draws) / THINNINGS


def split_half_noise(scores: pd.DataFrame) -> Floats:
    """Each classroom's squared sampling error, from the gap between random halves of it."""
    rng = np.random.default_rng(7)
    noise = []
    for _, pupils in scores.groupby("row")["score"]:
        values = pupils.to_numpy()
        shuffles = np.array([rng.permutation(values) for _ in range(_HALF_SPLITS)])
        first, second = np.split(shuffles, [len(values) // 2], axis=1)
        # NumPy's name for the paper's rule with equal weights.
        gap = np.subtract(
            *(
                np.quantile(half, GRID.levels, axis=1, method="interpolated_inverted_cdf")
                for half in (first, second)
            )
        )
        noise.append(np.mean(gap**2) / 4)
    return np.array(noise)
