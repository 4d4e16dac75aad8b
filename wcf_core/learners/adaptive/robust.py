"""Residuals turned into the most informative working response that their shape allows."""

import numpy as np

from wcf_core.arrays import Floats
from wcf_core.kernels.modes import from_modes

# Huber's cutoffs, in median absolute residuals. Under normal noise they are 4, 2, 1.35 and 0.9 SDs:
# from least squares, past the textbook value, to nearly the median.
_CUTOFFS = np.array([6.0, 3.0, 2.0, 1.3])


def typical_size(R: Floats, share: float = 0.5) -> Floats:
    """Each row's absolute value that this share of them stay under, kept off zero by the rest."""
    at = [int(level * R.shape[-1]) for level in (share, 0.9)]
    size = np.partition(np.abs(R), at, axis=-1)
    return np.maximum(np.maximum(size[..., at[0]], 0.05 * size[..., at[1]]), 1e-5)


def first_step(R: Floats) -> Floats:
    """Before anything is fitted a large residual may be signal, so only the wildest are cut."""
    limit = 2 * typical_size(R, 0.9)[:, None]
    return np.clip(R, -limit, limit)


def newton_step(R: Floats, weight: Floats, seek_modes: bool) -> Floats:
    """The step (c, n) of a Huber regression for each row of residuals.

    The cutoff is the one that gives the step the least variance: wide under normal noise,
    narrow under heavy tails. With `seek_modes`, a single row may instead be led to its modes.
    """
    limit = _CUTOFFS[:, None, None] * typical_size(R)[:, None]
    share = weight / weight.sum()
    inside = np.maximum((np.abs(R) < limit) @ share, 0.5)
    steps = np.clip(R, -limit, limit) / inside[..., None]
    variance = steps**2 @ share
    best = np.argmin(variance * (1 + 0.02 * np.arange(_CUTOFFS.size))[:, None], axis=0)
    if seek_modes and (to_mode := _mode_step(R[0], weight, variance[best[0], 0])) is not None:
        return to_mode[None]
    return steps[best, np.arange(len(R))]


def _mode_step(r: Floats, weight: Floats, to_beat: float) -> Floats | None:
    """Residuals from the nearest of two or three separated modes, if far less noisy (n,)."""
    order = np.sort(r)
    best = None
    for modes in (2, 3) if r.size >= 40 else ():
        centres = order[(2 * np.arange(modes) + 1) * r.size // (2 * modes)]
        step = np.empty(r.size)
        variance = from_modes(np.ascontiguousarray(r), weight, centres, step)
        if variance < 0.7 * to_beat:
            best, to_beat = step, variance
    return best
