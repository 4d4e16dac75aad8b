"""The two-part law with the default model of the mass at zero."""

import numpy as np

from wcf_core.arrays import Floats
from wcf_core.law import LawLearner, Sample
from wcf_core.learners.adaptive.probability import Probability
from wcf_core.learners.two_part import TwoPart


class AdaptiveTwoPart(TwoPart):
    """Both arms share one calibrated model of being zero, which honours clusters and weights."""

    def __init__(self, learner: LawLearner, random_state: int | None = None) -> None:
        self.learner = learner
        self.random_state = random_state

    def _fit_mass(self, sample: Sample, zero: np.ndarray) -> None:
        self.mass_ = Probability(self.random_state).fit(sample, zero.astype(np.int64), by_arm=True)

    def _predict_mass(self, X: Floats, arm: int) -> Floats:
        return self.mass_.predict(X, arm)
