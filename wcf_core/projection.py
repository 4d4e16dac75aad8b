"""The nearest valid quantile vectors."""

import numpy as np
from numpy.typing import ArrayLike

from wcf_core.arrays import Floats
from wcf_core.errors import InputError
from wcf_core.kernels.isotonic import project_rows


def project(V: ArrayLike, weights: Floats) -> Floats:
    """Weighted least-squares projection onto non-decreasing vectors, along the last axis."""
    out = np.array(V, dtype=np.float64, order="C")
    if out.shape[-1:] != weights.shape:
        raise InputError(f"Vectors of shape {out.shape} do not match {weights.size} weights.")
    project_rows(out.reshape(-1), weights)
    return out
