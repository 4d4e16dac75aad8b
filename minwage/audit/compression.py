"""Measures of wage compression, each of which falls when wages draw together."""

import numpy as np

from wcf_core.arrays import Floats

_P10, _P50, _P90 = 2, 12, 22
TAIL_GAP, LOWER_RATIO, FULL_RATIO = "p90 - p10", "log(p50 / p10)", "log(p90 / p10)"


def _log_ratio(Q: Floats, high: int) -> Floats:
    return np.log(Q[..., high] / Q[..., _P10])


MEASURES = {
    TAIL_GAP: lambda Q: Q[..., _P90] - Q[..., _P10],
    LOWER_RATIO: lambda Q: _log_ratio(Q, _P50),
    FULL_RATIO: lambda Q: _log_ratio(Q, _P90),
}
