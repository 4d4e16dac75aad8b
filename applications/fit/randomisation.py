"""The randomisation test of the design that the command line describes."""

import numpy as np
import pandas as pd

from applications.fit.request import Request
from wcf_core.arrays import Floats
from wcf_core.errors import InputError, warn
from wcf_core.estimator import WassersteinCausalForest
from wcf_core.inference.randomisation.permutation import PermutationTest, permutation_test


def randomisation_test(
    request: Request,
    model: WassersteinCausalForest,
    reference: str | Floats | None,
    functionals: list[str],
) -> PermutationTest | None:
    """Treatment is redrawn only among units that had the same chance of it."""
    if request.permutations is None:
        return None
    if not request.is_experiment:
        warn(
            "The randomisation test assumes that treatment was drawn at random, and no design was "
            "declared. If it was, give --randomized, --blocks or --propensity. If it was not, the "
            "test ignores confounding: disregard it."
        )
    units, blocks = model.units_, None
    if request.propensity_column and np.ptp(model.propensity_):
        keys = [model.propensity_, *([] if units.blocks is None else [units.blocks])]
        alike = pd.Series(units.A).groupby(keys)
        if (alike.nunique() < 2).all():
            raise InputError(
                f"No treated unit has the same {request.propensity!r} as a control, so there is "
                "nothing to permute. Leave out --permutations."
            )
        blocks = alike.ngroup().to_numpy()
    return permutation_test(
        units,
        reference,
        functionals=functionals,
        blocks=blocks,
        adjust=units.X.shape[1] > 0,
        n_permutations=request.permutations,
        random_state=request.seed,
    )
