"""Splits of the units for cross-fitting. Each function returns one fold label a unit."""

import numpy as np

from wcf_core.arrays import Ints


def paper_folds(A: Ints, seed: int | None, n_folds: int) -> Ints:
    """The published rule: each arm is shuffled and dealt out in turn, controls first."""
    rng = np.random.default_rng(seed)
    labels = np.empty(len(A), dtype=np.int64)
    for arm in (0, 1):
        rows = rng.permutation(np.flatnonzero(arm == A))
        labels[rows] = np.arange(rows.size) % n_folds
    return labels


def cluster_folds(strata: Ints, cluster: Ints | None, seed: int | None, n_folds: int) -> Ints:
    """Whole clusters, spread so that every fold holds a like share of each stratum.

    With fewer clusters than `n_folds`, each cluster is a fold.
    """
    rng = np.random.default_rng(seed)
    if cluster is None:
        order = rng.permutation(len(strata))
        labels = np.empty(len(strata), dtype=np.int64)
        labels[order[np.argsort(strata[order], kind="stable")]] = np.arange(len(strata)) % n_folds
        return labels
    codes = np.unique(cluster, return_inverse=True)[1]
    share = np.zeros((codes.max() + 1, strata.max() + 1))
    np.add.at(share, (codes, strata), 1 / np.bincount(strata)[strata])
    order = rng.permutation(len(share))
    # Large clusters are placed first, while the small ones can still even things out.
    large = share[order].max(axis=1) > 0.5 / n_folds
    held = np.zeros((n_folds, share.shape[1]))
    fold_of = np.empty(len(share), dtype=np.int64)
    for c in np.r_[order[large], order[~large]]:
        fold_of[c] = np.argmin(held @ share[c] + 1e-9 * held.sum(axis=1))
        held[fold_of[c]] += share[c]
    return fold_of[codes]
