import numpy as np
import pytest
from sklearn.base import BaseEstimator

from wcf_core import Law, WassersteinCausalForest


class NoLaw(BaseEstimator):
    """Predicts zero, so that the calibration does all the work."""

    def fit(self, sample):
        self.levels_ = sample.Q.shape[1]
        return self

    def predict_law(self, X, arm):
        return Law(np.zeros((len(X), 1, self.levels_)), np.ones((len(X), 1)))


@pytest.fixture(scope="session")
def calibrated():
    def calibrated(units, propensity=None):
        model = WassersteinCausalForest(learner=NoLaw(), n_repeats=1, n_jobs=1, random_state=0)
        return model.fit(units, propensity=propensity)

    return calibrated
