"""How the paper turns a study's variables into covariates and strata."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from wcf_core.arrays import Floats

QUARTILES = ("Q1", "Q2", "Q3", "Q4")


def rank_score(values: Any) -> Floats:
    """Ranks spread evenly over (-1, 1). Ties follow row order, as in the paper's analysis."""
    ranks = np.argsort(np.argsort(np.asarray(values), kind="stable"))
    return 2 * ((ranks + 0.5) / len(ranks)) - 1


def quartile_labels(score: Any) -> NDArray[np.str_]:
    """Q1 to Q4 from a rank score. A value on a cut goes to the upper quartile."""
    return np.array(QUARTILES)[np.digitize(score, [-0.5, 0.0, 0.5])]


def standardised(values: Any) -> Floats:
    values = np.asarray(values, dtype=float)
    return (values - values.mean()) / values.std()
