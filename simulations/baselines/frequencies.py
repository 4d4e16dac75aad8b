"""The fixed Fourier frequencies of the R packages, which do not depend on the user's seed."""

import numpy as np

from wcf_core.arrays import Floats
from wcf_core.kernels.jit import kernel

_MODULUS = 2**31 - 1
_MULTIPLIER = 16807


@kernel
def _uniform(state: int) -> tuple[float, int]:
    low = _MULTIPLIER * state % _MODULUS
    high = _MULTIPLIER * low % _MODULUS
    span = float(_MODULUS - 1)
    return ((low - 1) + (high - 1) * span) / span**2, high


@kernel
def normal_stream(seed: int, count: int) -> Floats:
    """Standard normals by the polar method on the minimal standard (Park-Miller) generator."""
    values = np.empty(count + 1)
    state, filled = seed, 0
    while filled < count:
        first, state = _uniform(state)
        second, state = _uniform(state)
        first, second = 2 * first - 1, 2 * second - 1
        radius = first**2 + second**2
        if 0 < radius <= 1:
            factor = np.sqrt(-2 * np.log(radius) / radius)
            values[filled], values[filled + 1] = second * factor, first * factor
            filled += 2
    return values[:count]
