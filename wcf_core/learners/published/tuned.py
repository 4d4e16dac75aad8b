"""The published choice of the contrast penalty."""

from collections.abc import Sequence
from functools import partial
from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, clone

from wcf_core.arrays import Floats
from wcf_core.errors import InputError
from wcf_core.law import Law, Sample
from wcf_core.learners.folds import paper_folds
from wcf_core.learners.held_out import HeldOut
from wcf_core.learners.published.booster import ParticleBooster
from wcf_core.parallel import run_all
from wcf_core.settings import check_count


class TunedBooster(BaseEstimator):
    """The paper's booster at the contrast penalty with the lowest held-out energy score.

    Parameters
    ----------
    booster : ParticleBooster, optional
        Supplies every other setting. By default the paper's.
    contrast_penalties : sequence of float
        The candidates. A tie goes to the largest.
    n_folds : int
        The folds on which they are scored.
    random_state, n_jobs : int, optional
        The seed of the folds, and the number of threads.
    """

    def __init__(
        self,
        booster: ParticleBooster | None = None,
        contrast_penalties: Sequence[float] = (0, 50, 500),
        n_folds: int = 3,
        random_state: int | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.booster = booster
        self.contrast_penalties = contrast_penalties
        self.n_folds = n_folds
        self.random_state = random_state
        self.n_jobs = n_jobs

    def fit(self, sample: Sample) -> Self:
        """Choose the penalty, then fit on every unit.

        Parameters
        ----------
        sample : Sample
            Complete numeric covariates X (n, d), arms A (n,), quantiles Q (n, K) and their grid.

        Returns
        -------
        TunedBooster
        """
        self.tune(sample)
        return self.refit(sample)

    def tune(self, sample: Sample) -> ParticleBooster:
        """Choose the penalty, and keep its fold models in `held_out_`.

        Parameters
        ----------
        sample : Sample
            Complete numeric covariates X (n, d), arms A (n,), quantiles Q (n, K) and their grid.

        Returns
        -------
        ParticleBooster
            At that penalty, and not yet fitted.
        """
        check_count("n_folds", self.n_folds, 2)
        penalties = list(self.contrast_penalties)
        if not penalties:
            raise InputError(
                "contrast_penalties is empty. Give at least one, such as (0, 50, 500)."
            )
        candidates = [self._candidate(penalty) for penalty in penalties]
        folds = paper_folds(sample.A, self.random_state, self.n_folds)
        tasks = [task for c in candidates for task in HeldOut.tasks(c, sample, folds)]
        fits, F = run_all(tasks, self.n_jobs), folds.max() + 1
        splits = [HeldOut(fits[at : at + F], folds) for at in range(0, len(fits), F)]
        scoring = [partial(split.energy_scores, sample, candidates[0].epsilon) for split in splits]
        self.held_out_risks_ = np.mean(run_all(scoring, self.n_jobs), axis=1)
        best = min(range(len(penalties)), key=lambda j: (self.held_out_risks_[j], -penalties[j]))
        self.penalty_, self.held_out_ = penalties[best], splits[best]
        return candidates[best]

    def refit(self, sample: Sample) -> Self:
        """Fit one booster on every unit, at the penalty that `tune` chose.

        Parameters
        ----------
        sample : Sample
            Complete numeric covariates X (n, d), arms A (n,), quantiles Q (n, K) and their grid.

        Returns
        -------
        TunedBooster
        """
        self.booster_ = self._candidate(self.penalty_).fit(sample)
        return self

    def predict_law(self, X: Floats, arm: int) -> Law:
        """Predict the law of the quantile vector under one arm.

        Parameters
        ----------
        X : ndarray of shape (m, d)
            Complete numeric covariates.
        arm : {0, 1}
            Control or treated.

        Returns
        -------
        Law
            That of the booster fitted on every unit.
        """
        return self.booster_.predict_law(X, arm)

    def _candidate(self, penalty: float) -> ParticleBooster:
        template = ParticleBooster() if self.booster is None else self.booster
        return clone(template).set_params(contrast_penalty=penalty)
