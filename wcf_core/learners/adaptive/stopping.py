"""Inner folds, and boosting them side by side until their held-out loss stops falling."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from wcf_core.arrays import Floats, Ints
from wcf_core.learners.folds import cluster_folds

_FOLDS = 4  # each model trains on three quarters of the units, for the cost of three whole fits
# This many held-out units fix the mean loss to under 2% of its SD, so no further fold is fitted.
_ENOUGH_HELD_OUT = 4000
_MAX_ROUNDS = 300  # a bound on time; it is held-out loss that normally stops a run
_PATIENCE = 4  # rounds without gain before stopping: steps are long, so few are needed
# A start is given up if 15 more rounds at its present pace would leave it a quarter above its
# rival's loss, where it would get no share of the law.
_HORIZON, _FAR_BEHIND = 15, 1.25
# The mean loss that a round must remove. Losses are unit-free and of order 0.1 to 1, so less than
# this only adds trees.
_WORTHWHILE = 4e-5


class Fold(NamedTuple):
    rows: Ints  # training rows, then held-out ones
    n_train: int

    @property
    def train(self) -> Ints:
        return self.rows[: self.n_train]

    @property
    def held(self) -> Ints:
        return self.rows[self.n_train :]


class Run(Protocol):
    """One fold's boosting in progress."""

    losses: Floats  # weighted, of its held-out units

    def step(self) -> None: ...


class Stop(NamedTuple):
    rounds: int
    losses: Floats  # of every held-out unit, at that round
    gain: float  # over no rounds at all, in standard errors


def inner_folds(strata: Ints, cluster: Ints | None, seed: int | None) -> list[Fold]:
    """Whole clusters held out, or units where there is only one cluster. None for one unit."""
    if cluster is not None and cluster.min() == cluster.max():
        cluster = None
    large = strata.size > 2 * _ENOUGH_HELD_OUT
    labels = cluster_folds(strata, cluster, seed, 2 * _FOLDS if large else _FOLDS)
    sizes = np.bincount(labels)
    used = np.flatnonzero((sizes > 0) & (sizes < strata.size))
    used = used[np.cumsum(sizes[used]) - sizes[used] < _ENOUGH_HELD_OUT][:_FOLDS]
    return [Fold(np.argsort(labels == f, kind="stable"), strata.size - sizes[f]) for f in used]


def boost_until_stale(runs: Sequence[Run], rival: float = np.inf) -> Stop:
    """Also gives up once the mean loss is far above the `rival`'s and closing too slowly."""
    first = best = np.concatenate([run.losses for run in runs])
    chosen, path = 0, [first.mean()]
    for rounds in range(1, _MAX_ROUNDS + 1):
        for run in runs:
            run.step()
        losses = np.concatenate([run.losses for run in runs])
        path.append(losses.mean())
        if path[-1] < path[chosen] - _WORTHWHILE * (rounds - chosen):
            best, chosen = losses, rounds
        elif rounds - chosen >= _PATIENCE + chosen // 8:
            break
        if rounds >= 2 * _PATIENCE:
            pace = (path[-1 - _PATIENCE] - path[-1]) / _PATIENCE
            if path[-1] - _HORIZON * pace > _FAR_BEHIND * rival:
                break
    return Stop(chosen, best, lead(best, first))


def lead(losses: Floats, rival: Floats) -> float:
    """By how many standard errors the losses are below the rival's."""
    saved = rival - losses
    return float(saved.sum() / (saved.std() * np.sqrt(saved.size) + 1e-9))
