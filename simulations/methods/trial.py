"""One training sample with its truth, and the ways in which a fit on it is scored."""

from typing import Any

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier, RandomForestClassifier
from sklearn.linear_model import LogisticRegression

from simulations.metrics import average_effects, effect_errors, law_error, plug_in_errors
from simulations.runner.cells import Row
from simulations.truth import strata, truth_of
from wcf_core.arrays import Floats
from wcf_core.forest.propensity import cross_fitted
from wcf_core.inference.targets import balancing_weights
from wcf_core.law import LawLearner, Sample
from wcf_core.learners.folds import paper_folds
from wcf_core.learners.held_out import HeldOut

N_LEVELS = 25
N_FOLDS = 3
PROPENSITY_MODELS = {
    "logistic": LogisticRegression(max_iter=2000),
    "random_forest": RandomForestClassifier(n_estimators=200, min_samples_leaf=5),
    "gradient_boosting": HistGradientBoostingClassifier(),
    "oracle": None,
}
_PROPENSITY_FOLDS = 5
_PROPENSITY_SEED_OFFSET = 31
_PROPENSITY_CLIP = 0.02


def plain_parameters(estimator: Any) -> dict[str, Any]:
    """An estimator's parameters, nested ones included, without those that change no result."""
    return {
        name: type(value).__name__ if hasattr(value, "get_params") else value
        for name, value in estimator.get_params().items()
        if not name.endswith("n_jobs")
    }


class Trial:
    """Replication `seed` of a design: every method is given this sample and this seed."""

    def __init__(self, design: str, n: int, n_levels: int, seed: int) -> None:
        self.seed = seed
        self.truth = truth = truth_of(design, seed, n_levels)
        self.sample = Sample(*truth.design.draw(n, seed, truth.grid), truth.grid)

    def cross_fit(self, learner: LawLearner) -> HeldOut:
        return HeldOut.fit(learner, self.sample, paper_folds(self.sample.A, self.seed, N_FOLDS))

    def propensity(self, model: str = "logistic") -> Floats:
        X, A = self.sample.X, self.sample.A
        if PROPENSITY_MODELS[model] is None:
            return np.clip(self.truth.design.propensity(X), _PROPENSITY_CLIP, 1 - _PROPENSITY_CLIP)
        folds = paper_folds(A, self.seed + _PROPENSITY_SEED_OFFSET, _PROPENSITY_FOLDS)
        return cross_fitted(
            PROPENSITY_MODELS[model], self.sample, folds, self.seed, _PROPENSITY_CLIP
        )

    def score_law(self, learner: LawLearner) -> Row:
        """The law error and the plug-in errors of a fitted learner."""
        laws = [learner.predict_law(self.truth.X, arm) for arm in (0, 1)]
        law = law_error(lambda X, arm: laws[arm], self.truth)
        return {"effects": "plug-in", "law": law, **plug_in_errors(laws, self.truth)}

    def score_aipw(self, effects: str, held_out: HeldOut, propensity: Floats) -> Row:
        """The errors of the AIPW effects, and the standard error of the reference effect."""
        X, A, Q = self.sample.X, self.sample.A, self.sample.Q
        control, treated = held_out.means(X, self.truth.functionals)
        residual = self.truth.functionals(Q) - np.where(A[:, None] == 1, treated, control)
        signed_weight = (2 * A - 1) * balancing_weights(A.astype(float), propensity, "all")
        scores = treated - control + signed_weight[:, None] * residual
        estimates = average_effects(X, scores, self.truth.design.moderator)
        if effects == "tuned":
            # The sample-size tables weight the strata by their shares of the test rows.
            overall = estimates.by_x1[strata(self.truth.X, 1)].mean(axis=0)
            estimates = estimates._replace(overall=overall)
        std_error = scores[:, -1].std() / np.sqrt(len(scores))
        errors = effect_errors(estimates, self.truth)
        return {"effects": effects, **errors, "ref_std_error": std_error}
