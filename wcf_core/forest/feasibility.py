"""Whether a sample can be cross-fitted at all."""

import numpy as np
import pandas as pd

from wcf_core.arrays import Ints
from wcf_core.covariates import named_table
from wcf_core.errors import InputError
from wcf_core.law import Sample
from wcf_core.learners.folds import cluster_folds
from wcf_core.limits import MIN_PER_ARM, MIN_PER_ARM_IN_BLOCKS
from wcf_core.units import Units

_ATTEMPTS = 20  # a usable split, if there is one, nearly always comes in the first few


def check_arms(sample: Sample, blocked: bool) -> None:
    least = MIN_PER_ARM_IN_BLOCKS if blocked else MIN_PER_ARM
    counted = sample.counted()
    controls, treated = np.bincount(counted.A, minlength=2)
    of_weight = "" if len(counted) == len(sample) else " of positive weight"
    if min(controls, treated) == 0:
        raise InputError(
            f"There is only one arm: {treated} treated and {controls} control units{of_weight}. "
            "An effect needs both; check how the treatment is coded."
        )
    if min(controls, treated) < least:
        raise InputError(
            f"Too few units: {treated} treated and {controls} control{of_weight}. "
            f"Cross-fitting needs at least {least} in each arm; add units."
        )
    if counted.cluster is not None:
        controls, treated = (np.unique(counted.cluster[arm == counted.A]).size for arm in (0, 1))
        if min(controls, treated) < 2:
            raise InputError(
                f"Of {np.unique(counted.cluster).size} clusters, {treated} hold treated units and "
                f"{controls} hold controls. Each arm must appear in at least 2 clusters, or its "
                "effect cannot be told from that cluster's. Add clusters, or use finer ones."
            )


def usable_folds(sample: Sample, seed: int, n_folds: int, blocks: Ints | None = None) -> Ints:
    """Folds of whole clusters, outside each of which both arms have a unit that counts.

    Blocks stay whole too if they are many, so that a block's units are predicted by one model.
    """
    whole = sample.cluster
    if blocks is not None and blocks.max() + 1 >= 2 * n_folds:
        split = whole is not None and len(np.unique(np.c_[whole, blocks], axis=0)) > whole.max() + 1
        whole = whole if split else blocks
    n_arms = max(sample.A.max() + 1, 2)
    strata = sample.A if sample.weight is None else np.where(sample.weight > 0, sample.A, n_arms)
    for attempt in range(_ATTEMPTS):
        folds = cluster_folds(strata, whole, seed + attempt, n_folds)
        if all(np.unique(folds[strata == arm]).size > 1 for arm in range(n_arms)):
            return np.unique(folds, return_inverse=True)[1]
    raise InputError(
        f"No split into {n_folds} folds of whole clusters leaves both arms in every training "
        "set. Raise n_folds, or use finer clusters."
    )


def check_no_copy_of_treatment(units: Units) -> None:
    """Under any coding, and wherever the covariate is not missing."""
    for name, values in named_table(units.X).items():
        codes, levels = pd.factorize(values)
        seen = codes >= 0
        if len(levels) == 2 and seen.mean() > 0.5 and np.ptp(codes[seen] ^ units.A[seen]) == 0:
            raise InputError(
                f"The covariate {name!r} is a copy of the treatment, so no treated unit has a "
                "control like it. Remove it from the covariates."
            )
