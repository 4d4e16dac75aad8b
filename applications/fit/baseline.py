"""Whether the covariates help: the fitted law against one that knows only the arm."""

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist, pdist

from wcf_core.arrays import Floats, Ints
from wcf_core.forest.crossfit import CrossFit
from wcf_core.law import Sample, chunks

_MOST_ATOMS = 1_000


def fit_against_baseline(cross_fit: CrossFit) -> pd.DataFrame:
    """Mean held-out energy scores of both laws, on the same folds, in each arm and overall."""
    sample = cross_fit.sample
    fitted = cross_fit.energy_scores()
    plain = np.mean([baseline_scores(sample, split.folds) for split in cross_fit.splits], axis=0)
    weight = np.ones(len(sample)) if sample.weight is None else sample.weight
    groups = {"Control": sample.A == 0, "Treated": sample.A == 1, "All": sample.A >= 0}
    table = pd.DataFrame(
        [
            (name, *(np.average(s[rows], weights=weight[rows]) for s in (fitted, plain)))
            for name, rows in groups.items()
        ],
        columns=["units", "fitted_law", "no_covariates"],
    )
    return table.assign(ratio=table["fitted_law"] / table["no_covariates"].replace(0, np.nan))


def baseline_scores(sample: Sample, folds: Ints) -> Floats:
    """Each unit's energy score under the empirical law of its arm's units in the other folds."""
    points = sample.Q * np.sqrt(sample.grid.weights)  # Euclidean distance is then W2
    weight = np.ones(len(sample)) if sample.weight is None else sample.weight
    rng = np.random.default_rng(0)
    scores = np.empty(len(sample))
    for fold, arm in sorted(set(zip(folds.tolist(), sample.A.tolist(), strict=True))):
        in_arm = arm == sample.A
        atoms = np.flatnonzero(in_arm & (folds != fold) & (weight > 0))
        if len(atoms) > _MOST_ATOMS:
            atoms = rng.choice(atoms, _MOST_ATOMS, replace=False)
        mass = weight[atoms] / weight[atoms].sum()
        half_spread = pdist(points[atoms]) @ np.outer(mass, mass)[np.triu_indices(len(mass), 1)]
        held_out = np.flatnonzero(in_arm & (folds == fold))
        for part in chunks(len(held_out)):
            rows = held_out[part]
            scores[rows] = cdist(points[rows], points[atoms]) @ mass - half_spread
    return scores
