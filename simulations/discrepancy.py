"""Squared maximum mean discrepancy between two laws, under a Gaussian kernel of the distance."""

import numpy as np
from scipy.spatial.distance import pdist

from wcf_core.arrays import Floats
from wcf_core.grid import Grid
from wcf_core.law import Law

_BANDWIDTH_ROWS = 32
_BANDWIDTH_ATOMS = 512


def median_bandwidth(law: Law, grid: Grid) -> float:
    """The median distance between evenly thinned atoms of the first rows, ignoring weights."""
    atoms = law.atoms[:_BANDWIDTH_ROWS].reshape(-1, law.atoms.shape[-1])
    if len(atoms) > _BANDWIDTH_ATOMS:
        atoms = atoms[np.linspace(0, len(atoms) - 1, _BANDWIDTH_ATOMS).astype(int)]
    return float(np.median(pdist(atoms * np.sqrt(grid.weights)))) or 1.0


class KernelTarget:
    """A true law, with all that does not depend on the fitted law worked out once."""

    def __init__(self, law: Law, grid: Grid) -> None:
        self.bandwidth = median_bandwidth(law, grid)
        self._scale = np.sqrt(grid.weights) / self.bandwidth
        self._points = self._lift(law.atoms)
        self._weights = law.weights
        self._own = _inner_products(self._points, law.weights, self._points, law.weights)

    def _lift(self, atoms: Floats) -> Floats:
        """Rows (p, -|p|^2 / 2, 1) in bandwidths, so one matrix product gives all -d^2 / 2."""
        points = np.ones((*atoms.shape[:-1], atoms.shape[-1] + 2))
        scaled = np.multiply(atoms, self._scale, out=points[..., :-2])
        points[..., -2] = -0.5 * np.einsum("...k,...k->...", scaled, scaled)
        return points

    def squared_discrepancy(self, fitted: Law) -> Floats:
        """One value for each row of the true law; further rows of `fitted` are ignored."""
        n_rows = len(self._weights)
        atoms, weights = fitted.atoms[:n_rows], fitted.weights[:n_rows]
        if atoms.strides[0] == 0:
            # A forest's rows share their atoms, so one kernel matrix serves them all.
            shared = self._lift(atoms[0])
            own = ((weights @ _kernel(shared, shared)) * weights).sum(axis=1)
            points = np.broadcast_to(shared, (n_rows, *shared.shape))
        else:
            points = self._lift(atoms)
            own = _inner_products(points, weights, points, weights)
        cross = _inner_products(points, weights, self._points, self._weights)
        return np.maximum(own - 2 * cross + self._own, 0)


def _kernel(left: Floats, right: Floats) -> Floats:
    mirrored = right.T.copy()
    mirrored[[-2, -1]] = mirrored[[-1, -2]]
    exponent = left @ mirrored
    return np.exp(exponent, out=exponent)


def _inner_products(left: Floats, v: Floats, right: Floats, w: Floats) -> Floats:
    # Row by row, because one row's kernel matrix stays in the processor's cache.
    return np.array([v[i] @ _kernel(left[i], right[i]) @ w[i] for i in range(len(v))])
