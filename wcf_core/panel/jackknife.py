"""A comparison's weights without each cluster in turn."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from wcf_core.arrays import Bools, Floats, Ints
from wcf_core.panel.solvers import NEWTON_STEPS, grams, logits, newton_step, solve_in_order
from wcf_core.panel.weighting import NO_REFIT, Weighting

ALL_REFITTED_UP_TO = 200  # clusters. With more, a light one's deletion is nearly its influence.
_HEAVY_LOADING = 0.01
_CELLS_AT_ONCE = 100_000  # of clusters times units: they stay in the processor's cache
_DENSE_UP_TO = 5_000  # such cells, for which a sparse matrix costs more than it saves

Members = Any  # (R, n), dense or sparse: 1 for each unit of the deleted cluster


@dataclass(frozen=True, eq=False)
class Refits:
    """For R deleted clusters: the treated mass that remains, and what gives the new weights."""

    weighting: Weighting
    deleted: Ints
    own: Members
    mass: Floats
    logit: Floats | None
    tilt: Floats  # (R, k): the regression's correction to a control's weight is its x times this

    @classmethod
    def of(cls, w: Weighting, n_clusters: int) -> Refits | None:
        """None if a logit fails."""
        heavy = np.abs(w.loading) > _HEAVY_LOADING
        deleted = np.unique(w.clusters if n_clusters <= ALL_REFITTED_UP_TO else w.clusters[heavy])
        own = _members(w, deleted)
        remains = own @ (w.D * 1.0) < w.D.sum()
        mass = np.where(remains, w.mass - own @ (w.s * w.D), 0.0)
        logit = None if w.logit is None else _refitted_logits(w, own, remains)
        if logit is None and w.logit is not None:
            return None
        B = w.gram - grams(own * (w.s * ~w.D), w.X)
        tilt = solve_in_order(B, _arm_gaps(w, own, mass, logit, w.X), w.gram.diagonal())[0]
        return cls(w, deleted, own, mass, logit, tilt)

    def estimates(self, change: Floats) -> Floats:
        """(R, J). Where no treated unit remains the value means nothing, and has no mass."""
        w, own = self.weighting, self.own
        controls = w.X * (w.s * ~w.D)[:, None]
        own_correction = own * np.einsum("ik,ik->i", own.T @ self.tilt, controls)
        correction = self.tilt @ (controls.T @ change) - own_correction @ change
        return _arm_gaps(w, own, self.mass, self.logit, change) - correction


def refitted(weighting: Weighting, n_clusters: int) -> Refits:
    """With a constant propensity, if a logit fails."""
    refits = Refits.of(weighting, n_clusters) or Refits.of(weighting.constant(NO_REFIT), n_clusters)
    assert refits is not None
    return refits


def _members(w: Weighting, deleted: Ints) -> Members:
    if len(deleted) * len(w.D) <= _DENSE_UP_TO:
        return (deleted[:, None] == w.clusters).astype(np.float64)
    units = np.flatnonzero(np.isin(w.clusters, deleted))
    at = (deleted.searchsorted(w.clusters[units]), units)
    return sparse.csr_array((np.ones(len(units)), at), shape=(len(deleted), len(w.D)))


def _without(weights: Floats, own: Members) -> Iterator[tuple[slice, Floats]]:
    """The units' weights, a row for each deleted cluster, a few rows at a time."""
    at_once, (rows, units) = max(_CELLS_AT_ONCE // len(weights), 1), own.nonzero()
    for start in range(0, own.shape[0], at_once):
        part = slice(start, min(start + at_once, own.shape[0]))
        table = np.tile(weights, (part.stop - start, 1))
        inside = slice(*rows.searchsorted([start, part.stop]))
        table[rows[inside] - start, units[inside]] = 0.0
        yield part, table


def _refitted_logits(w: Weighting, own: Members, remains: Bools) -> Floats | None:
    assert w.logit is not None
    coefficients, own = np.tile(w.logit, (len(remains), 1)), own[remains]
    # The first Newton step of every refit follows from the full fit's sums.
    residual, curvature = w.scores()
    hessians = grams(curvature[None], w.X) - grams(own * curvature, w.X)
    step = newton_step(hessians, -(own * residual) @ w.X)
    if step is None:
        return None
    found = w.logit + step
    for part, weights in _without(w.s, own):
        fitted = logits(w.X, w.D, weights, found[part], NEWTON_STEPS - 1)
        if fitted is None:
            return None
        found[part] = fitted
    coefficients[remains] = found
    return coefficients


def _arm_gaps(
    w: Weighting, own: Members, mass: Floats, logit: Floats | None, values: Floats
) -> Floats:
    """(R, J): the treated units' mean of `values`, less the reweighted controls' mean."""
    treated, control = w.s * w.D, w.s * ~w.D
    gaps = (treated @ values - (own * treated) @ values) / np.where(mass, mass, 1.0)[:, None]
    if logit is None:
        rest = control.sum() - own @ control
        return gaps - (control @ values - (own * control) @ values) / rest[:, None]
    X, values = w.X[~w.D], values[~w.D]
    for part, weights in _without(control[~w.D], own[:, ~w.D]):
        weights *= np.exp(np.minimum(logit[part] @ X.T, 500))  # a deleted unit's may overflow
        gaps[part] -= weights @ values / weights.sum(axis=1)[:, None]
    return gaps
