"""Errors that hold in small samples: HC2 or CR2, with Bell and McCaffrey's degrees of freedom.

A regression fits its own units, so their residuals are too small. Both parts are worked out under
a working model of independent errors of one size. Nothing here is n by n.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from wcf_core.arrays import Floats, Ints
from wcf_core.inference.balancing.least_squares import LeastSquares

_FITTED_EXACTLY = 1e-8  # a leverage this close to 1 leaves no residual to learn from


class Moments(NamedTuple):
    """Of a variance estimate, for errors of variance one."""

    mean: float
    df: float
    seen: float  # the mean if penalised coefficients vary too, as their penalties suppose


def adjusted_loadings(fit: LeastSquares, loadings: Floats, groups: Ints) -> Floats:
    """Each group's loadings (n, k), times the inverse root of one less its block of leverages."""
    basis = fit.basis[: fit.n]
    sizes = np.bincount(groups)
    if sizes.max() == 1:
        return loadings * _inverse_root(fit.leverage)[:, None]
    adjusted, place = loadings.copy(), _places_of_shared_levels(fit.factor, groups)
    order = np.lexsort((groups, sizes[groups]))
    for size in np.unique(sizes[sizes > 0]):
        rows = order[sizes[groups[order]] == size].reshape(-1, size)
        levels = place[rows, None] == np.arange(place[rows].max() + 1)
        block = np.concatenate([levels * fit.share[rows, None], basis[rows]], axis=2)
        if block.size:
            directions, spread, _ = np.linalg.svd(block, full_matrices=False)
            along = directions.mT @ loadings[rows]
            adjusted[rows] += directions @ ((_inverse_root(spread**2) - 1)[..., None] * along)
    return adjusted


def moments(fit: LeastSquares, adjusted: Floats, groups: Ints) -> Moments:
    """For the sum over groups of (adjusted (n,) times scaled residuals, summed) squared.

    The groups' terms have the covariance D + (a z' + z a') + (A Z' + Z A'), in which D is
    diagonal, a and z are sparse and come from the factor, and A and Z come from the columns.
    """
    n, weight = fit.n, fit.weight
    terms = sparse.csc_array((adjusted, groups, np.arange(n + 1)))
    D = np.bincount(groups, adjusted**2 * weight)
    a = terms @ fit.levels
    level_noise = np.bincount(fit.factor, fit.share**2 * weight)
    z = a * (level_noise / 2) - terms @ (fit.levels * weight[:, None])
    basis, extra = fit.basis[:n], fit.basis[n:]
    noisy = basis * weight[:, None]
    A = terms @ basis
    Z = A @ (basis.T @ noisy) / 2 - terms @ fit.within(noisy)

    diagonal = 2 * (a * z).sum(axis=1)
    if a.shape[0] <= a.shape[1]:
        between = a @ z.T
        factor_square = (between + between.T).power(2).sum()
    else:
        factor_square = _square(a, z)
    sparse_times_A = D[:, None] * A + a @ (z.T @ A) + z @ (a.T @ A)
    square = D @ (D + 2 * diagonal) + factor_square + 4 * (Z * sparse_times_A).sum() + _square(A, Z)
    mean = float(D.sum() + diagonal.sum() + 2 * (A * Z).sum())
    return Moments(mean, mean**2 / square if square > 0 else 0.0, mean + ((A @ extra.T) ** 2).sum())


def _square(left: Floats, right: Floats) -> float:
    """The summed squares of left right' + right left', from products on their short side."""
    cross = left.T @ right
    return float(2 * ((cross * cross.T).sum() + ((left.T @ left) * (right.T @ right)).sum()))


def _inverse_root(leverage: Floats) -> Floats:
    left = np.where(leverage < 1 - _FITTED_EXACTLY, 1 - leverage, np.inf)
    return left**-0.5


def _places_of_shared_levels(factor: Ints, groups: Ints) -> Ints:
    """Each unit's level, numbered from 0 within its group, or -1 if no other group has it.

    Such a level needs no adjustment: loadings and residuals both sum to zero in it.
    """
    n_levels = int(factor.max()) + 1
    pairs, pair_of = np.unique(groups * n_levels + factor, return_inverse=True)
    group, level = np.divmod(pairs, n_levels)
    shared = np.bincount(level)[level] > 1
    before: Ints = np.cumsum(shared) - shared
    return np.where(shared, before - before[np.searchsorted(group, group)], -1)[pair_of]
