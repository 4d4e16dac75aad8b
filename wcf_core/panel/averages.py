"""Averages of comparisons, with their jackknife errors and degrees of freedom."""

import hashlib
from typing import NamedTuple

import numpy as np

from wcf_core.arrays import Floats
from wcf_core.panel.fit import Cell, PanelFit

_REMEMBERED = 2  # a report asks about the functionals and the quantiles in turn


class Average(NamedTuple):
    """Of J outcomes."""

    estimate: Floats
    treated: Floats
    influence: Floats  # (N, J)
    root: Floats  # (G, J)
    df: float


def average(fit: PanelFit, cells: list[Cell], Y: Floats, known: dict[Cell, Floats]) -> Average:
    """The cells weighted by their treated mass. Y has a row for each of the fit's `rows`."""
    slots, (N, T), J = fit.panel.slots, fit.panel.slots.shape, Y.shape[1]
    G, M = fit.sampling.n_groups, sum(cell.refits.weighting.mass for cell in cells)
    estimate, level, influence = np.zeros(J), np.zeros(J), np.zeros((N, J))
    own_mass, coefficients = np.zeros(N), np.zeros((T, N))
    # What a refit without each cluster adds to the first-order account of its deletion.
    beyond, is_refitted = np.zeros((G, J)), np.zeros((G, 1), dtype=bool)
    for cell in cells:
        (g, t, refits), w = cell, cell.refits.weighting
        now, treated = Y[slots[w.units, t]], w.units[w.D]
        level += (w.s * w.D) @ now / M
        change = np.subtract(now, Y[slots[w.units, g - 1]], out=now)
        effect = w.loading @ change
        estimate += w.mass / M * effect
        pull = w.influence(change)
        pull *= w.mass / M
        pull[w.D] += np.outer(w.s[w.D] / M, effect)
        influence[w.units] += pull
        own_mass[treated] += w.s[w.D] / M
        coefficients[t, w.units] += w.mass * w.loading
        coefficients[g - 1, w.units] -= w.mass * w.loading
        if cell not in known:
            known[cell] = refits.estimates(change)
        exact = (w.mass * effect - refits.mass[:, None] * known[cell]) / M
        beyond[refits.deleted] += exact - refits.own @ pull
        is_refitted[refits.deleted] = True
    influence -= np.outer(own_mass, estimate)
    if fit.treated_clusters(cells) < 2:
        return Average(estimate, level, influence, np.zeros((G, J)), 0.0)
    summed, share = (fit.sampling.adding_up @ part for part in (influence, own_mass[:, None]))
    root = np.where(is_refitted, np.sqrt((G - 1) / G) * (summed + beyond) / (1 - share), summed)
    v = np.square(fit.sampling.adding_up @ np.abs(coefficients.T)).sum(axis=1)
    return Average(estimate, level, influence, root, max(v.sum() ** 2 / (v @ v) - 1, 1.0))


def remembered(fit: PanelFit, Y: Floats) -> dict[Cell, Floats]:
    """The jackknife's estimates so far for these outcomes, which are the costly part."""
    key = hashlib.blake2b(Y.tobytes()).digest()
    fit.remembered[key] = fit.remembered.pop(key, {})
    for old in list(fit.remembered)[:-_REMEMBERED]:
        del fit.remembered[old]
    return fit.remembered[key]
