"""Residuals turned into the most informative working response that their shape allows."""

import numpy as np

from wcf_core.arrays import Floats

_CUTOFFS = np.array([6.0, 3.0, 2.0, 1.3])  # Huber's, in median absolute residuals


def typical_size(R: Floats) -> Floats:
    """Each row's median absolute value, or where most are zero a small part of the mean."""
    size = np.abs(R)
    middle = size.shape[-1] // 2
    median = np.partition(size, middle, axis=-1)[..., middle]
    return np.maximum(np.maximum(median, 0.02 * size.mean(axis=-1)), 1e-7)


def huber_step(R: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """A Newton step (c, n) for each row of residuals, and its variance (c,).

    The cutoff is the one that gives the step the least variance: wide under normal noise,
    narrow under heavy tails.
    """
    limit = _CUTOFFS[:, None, None] * typical_size(R)[:, None]
    share = weight / weight.sum()
    inside = np.maximum((np.abs(R) < limit) @ share, 0.5)
    steps = np.clip(R, -limit, limit) / inside[..., None]
    variance = steps**2 @ share
    best = np.argmin(variance * (1 + 0.02 * np.arange(_CUTOFFS.size))[:, None], axis=0)
    rows = np.arange(len(R))
    return steps[best, rows], variance[best, rows]


def mode_step(r: Floats, weight: Floats, to_beat: float) -> Floats | None:
    """Residuals from the nearest of two or three separated modes, if far less noisy (n,)."""
    order = np.sort(r)
    best = None
    for modes in (2, 3) if r.size >= 40 else ():
        centres = order[(2 * np.arange(modes) + 1) * r.size // (2 * modes)]
        for _ in range(5):
            edges = (centres[1:] + centres[:-1]) / 2
            nearest = np.searchsorted(edges, r)
            mass = np.bincount(nearest, weight, modes)
            if mass.min() < 0.05 * weight.sum():
                break
            centres = np.bincount(nearest, weight * r, modes) / mass
        else:
            within = r - centres[nearest]
            gaps = np.diff(centres)
            # Units near an edge change mode as the fit moves, which flattens the response.
            on_edge = (np.abs(r - edges[:, None]) < gaps[:, None] / 8) @ weight + 1
            slope = 1 - 4 * on_edge.sum() / weight.sum()
            variance = within**2 @ weight / weight.sum() / max(slope, 1e-3) ** 2
            if variance < 0.7 * to_beat:
                best, to_beat = within / slope, variance
    return best
