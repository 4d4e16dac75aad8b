"""The hashes by which arrays are pinned."""

import hashlib
from typing import Any

import numpy as np


def array_sha256(values: Any) -> str:
    """The hash by which the author's archive pins an array: row-major float64, or int64."""
    values = np.asarray(values)
    form = "<f8" if values.dtype.kind == "f" else "<i8"
    return hashlib.sha256(np.ascontiguousarray(values, dtype=form).tobytes()).hexdigest()
