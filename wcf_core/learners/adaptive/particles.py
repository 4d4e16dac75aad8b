"""Energy-score boosting of one fold's particle clouds."""

import numpy as np

from wcf_core.arrays import Floats, Ints
from wcf_core.kernels.energy import scores_and_targets
from wcf_core.kernels.lanes import aligned, padded
from wcf_core.kernels.rounds import particle_round
from wcf_core.learners.adaptive.bins import Bins
from wcf_core.learners.adaptive.robust import typical_size
from wcf_core.learners.adaptive.stopping import Fold
from wcf_core.learners.trees import Ensemble

# A step's length, in energy scores. One score is about half the distance between two draws, so a
# few steps cross the cloud and few rounds are needed.
_RATE = 1.1
# Eight units: small, because each leaf is shrunk by its own noise. The half keeps rounding in a sum
# of weights from deciding.
_MIN_LEAF = 7.5


class ParticleRun:
    """Clouds (n, M, W) of the fold's rows. Held-out units move too, but teach nothing."""

    def __init__(
        self,
        fold: Fold,
        clouds: Floats,
        pattern: Floats,
        Z: Floats,
        A: Ints,
        weight: Floats,
        bins: Bins,
        epsilon: float,
    ) -> None:
        self.clouds, self.bins, self.epsilon, self.n = clouds, bins, epsilon, fold.n_train
        self.Z, self.A, self.weight = padded(Z[fold.rows]), A[fold.rows], weight[fold.rows]
        self.codes = np.ascontiguousarray(bins.codes[:, fold.rows])
        outward = pattern - pattern.mean(axis=0)
        self.outward = outward / np.sqrt(np.sum(outward**2) / len(outward) + 1e-12)
        self.target = aligned(self.n, *pattern.shape)
        self.trees: list[tuple[Ints, Ints, Floats]] = []
        ones = np.ones(pattern.shape[1])
        self._keep(scores_and_targets(clouds, self.Z, ones, epsilon, self.target))

    def step(self) -> None:
        reach = _RATE * np.minimum(self.scores, 3 * typical_size(self.scores))
        data = (self.Z, self.A, self.weight, self.codes, self.bins.counts, self.outward)
        feature, cut, moves, scores = particle_round(
            self.clouds, *data, self.epsilon, _MIN_LEAF, reach, self.target
        )
        self.trees.append((feature, cut, moves))
        self._keep(scores)

    def ensemble(self, rounds: int) -> Ensemble:
        trees = [self.bins.tree(*tree) for tree in self.trees[:rounds]]
        return Ensemble.of(trees, self.outward.shape)

    def _keep(self, scores: Floats) -> None:
        self.scores, self.losses = scores[: self.n], scores[self.n :] * self.weight[self.n :]
