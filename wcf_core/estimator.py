"""The estimator that users fit."""

from __future__ import annotations

import os
from collections.abc import Sequence
from numbers import Integral
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, clone
from sklearn.utils.validation import check_is_fitted

from wcf_core.covariates import Encoder
from wcf_core.errors import InputError, unknown_name
from wcf_core.forest import procedures
from wcf_core.forest import propensity as propensities
from wcf_core.forest.crossfit import CrossFit
from wcf_core.forest.feasibility import check_arms
from wcf_core.forest.questions import InferenceMethods
from wcf_core.functionals import is_zero
from wcf_core.law import Law, LawLearner, Sample
from wcf_core.learners import ParticleBooster
from wcf_core.parallel import serial_blas
from wcf_core.settings import as_seed, check_count, check_number
from wcf_core.storage import archive
from wcf_core.storage.graph import storable_classifier
from wcf_core.units import Units

_PROCEDURES = {"default": procedures.nested, "paper": procedures.published}


class WassersteinCausalForest(InferenceMethods, BaseEstimator):
    """The law of a unit's whole distribution under each arm, and doubly robust effects.

    With no arguments it tunes itself. `paper()` gives the published procedure.

    Parameters
    ----------
    preset : "default" or "paper"
        The procedure, which supplies every setting that is left as None.
    learner : law learner, optional
        Replaces the preset's learner of the conditional law.
    propensity : scikit-learn classifier, optional
        Replaces the preset's model of treatment. Known values go to `fit`.
    two_part : bool, optional
        Model the units that are zero throughout apart. The default does so when it meets any.
    n_folds : int, optional
        Cross-fitting folds: 5, or the paper's 3.
    clip : float, optional
        Fitted propensities stay within [clip, 1 - clip]: 0.01, or the paper's 0.02.
    contrast_penalties, propensity_folds : optional
        The paper's candidates (0, 50, 500) and its 5 separate folds. For that preset only.
    n_repeats : int
        Independent splits into folds. Effects average them, and SEs include their variation.
    n_jobs : int
        Threads; -1 is one a core. Results do not depend on it.
    random_state : int, optional
        The seed of every random choice.
    """

    def __init__(
        self,
        *,
        preset: str = "default",
        learner: LawLearner | None = None,
        propensity: Any = None,
        two_part: bool | None = None,
        n_folds: int | None = None,
        clip: float | None = None,
        contrast_penalties: Sequence[float] | None = None,
        propensity_folds: int | None = None,
        n_repeats: int = 1,
        n_jobs: int | None = -1,
        random_state: Any = None,
    ) -> None:
        self.preset = preset
        self.learner = learner
        self.propensity = propensity
        self.two_part = two_part
        self.n_folds = n_folds
        self.clip = clip
        self.contrast_penalties = contrast_penalties
        self.propensity_folds = propensity_folds
        self.n_repeats = n_repeats
        self.n_jobs = n_jobs
        self.random_state = random_state

    @classmethod
    def paper(cls, random_state: Any = None, **settings: Any) -> Self:
        """The published procedure, digit for digit.

        Takes any parameter of the class, and the booster's: `n_particles` (10), `n_rounds` (100),
        `learning_rate` (0.12), `max_depth` (4), `min_leaf` (10), `min_arm_leaf` (5), `epsilon`
        (0.001) and `max_halvings` (12). Repeat r uses the seed `random_state + r`.
        """
        own = cls._get_param_names()
        boosting = [name for name in ParticleBooster().get_params() if name != "contrast_penalty"]
        if unknown := sorted(settings.keys() - {*own, *boosting}):
            raise unknown_name(unknown[0], [*own, *boosting], "setting")
        booster = ParticleBooster(**{n: settings.pop(n) for n in boosting if n in settings})
        published: dict[str, Any] = {
            "preset": "paper",
            "learner": booster,
            "two_part": False,
            "n_folds": procedures.PAPER_FOLDS,
            "clip": procedures.PAPER_CLIP,
            "contrast_penalties": procedures.PAPER_PENALTIES,
            "propensity_folds": procedures.PAPER_PROPENSITY_FOLDS,
        }
        return cls(random_state=random_state, **(published | settings))

    def fit(
        self,
        X: Any,
        A: Any = None,
        Q: Any = None,
        cluster: Any = None,
        sample_weight: Any = None,
        propensity: Any = None,
    ) -> Self:
        """Fit to `Units`, or to covariates X (n, d), treatment A (n,) and quantiles Q (n, K).

        `propensity` gives known probabilities of treatment, which are used as they are.
        """
        self._check_settings()
        units = _as_units(X, A, Q, cluster=cluster, sample_weight=sample_weight)
        encoder = Encoder.learn(units.X)
        codes = None if units.cluster is None else pd.factorize(units.cluster)[0]
        sample = Sample(
            encoder.encode(units.X),
            units.A,
            units.Q,
            units.grid,
            codes,
            units.sample_weight,
            encoder.source if encoder.covariates else None,
        )
        check_arms(sample)
        known = None if propensity is None else propensities.known(propensity, units)
        plan, seed = self._plan(sample, known), as_seed(self.random_state)
        with serial_blas():
            splits = [
                _PROCEDURES[self.preset](sample, plan, seed, repeat)
                for repeat in range(self.n_repeats)
            ]
        assert splits[0].final is not None
        self.cross_fit_ = CrossFit(
            units,
            np.stack([split.propensity for split in splits]),
            plan.two_part,
            sample,
            [split.held_out for split in splits],
            splits[0].final,
            self.n_jobs,
        )
        self._encoder, self._known_propensity = encoder, known
        return self

    @property
    def units_(self) -> Units:
        return self._fit.units

    @property
    def propensity_(self) -> np.ndarray:
        """Each unit's cross-fitted probability of treatment, averaged over repeats."""
        return self._fit.propensity.mean(axis=0)

    @property
    def learner_(self) -> Any:
        """The learner of the final law, fitted on every unit."""
        return self._fit.final

    def predict_law(self, X: Any, arm: int = 1) -> Law:
        """The law of the quantile vector at each row of X, under arm 0 or 1."""
        learner = self.learner_
        if not np.isscalar(arm) or arm not in (0, 1):
            raise InputError(f"arm must be 0 (control) or 1 (treated), not {arm!r}.")
        with serial_blas():
            encoded = self._encoder.encode(X.X if isinstance(X, Units) else X)
            return learner.predict_law(encoded, int(arm))

    def trim(self, low: float = 0.05, high: float = 0.95) -> Self:
        """A new model, refitted on the units whose propensity lies in [low, high]."""
        if not 0 <= low < high <= 1:
            raise InputError(f"Trimming needs 0 <= low < high <= 1, not [{low}, {high}].")
        keep = (self.propensity_ >= low) & (self.propensity_ <= high)
        if not keep.any():
            raise InputError(f"No unit has a propensity in [{low:g}, {high:g}]. Widen the band.")
        reason = f"units with a propensity outside [{low:g}, {high:g}]"
        units = self.units_.subset(keep)
        units.dropped[reason] = units.dropped.get(reason, 0) + int((~keep).sum())
        known = None if self._known_propensity is None else self._known_propensity[keep]
        return clone(self).fit(units, propensity=known)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fitted model, with its units, in a format that later releases will open."""
        fit, settings = self._fit, self.get_params(deep=False)
        settings["propensity"] = storable_classifier(self.propensity)
        if not isinstance(self.random_state, Integral | None):
            settings["random_state"] = None  # a generator has moved on since the fit
        archive.write(
            path,
            {
                "settings": settings,
                "fit": fit,
                "encoder": self._encoder,
                "known_propensity": self._known_propensity,
            },
        )

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Open a file made by `save`. No code in the file is run: it can hold none."""
        match archive.read(path):
            case {
                "settings": settings,
                "fit": CrossFit() as fit,
                "encoder": encoder,
                "known_propensity": known,
            }:
                model = cls(**settings)
                model.cross_fit_, model._encoder = fit, encoder
                model._known_propensity = known
                return model
        raise InputError(f"{path} does not hold a fitted model. Use a file made by save().")

    @property
    def _fit(self) -> CrossFit:
        check_is_fitted(self)
        return self.cross_fit_

    def _plan(self, sample: Sample, known: np.ndarray | None) -> procedures.Plan:
        zero = is_zero(sample.Q) > 0
        wanted = self.preset == "default" and zero.any() if self.two_part is None else self.two_part
        return procedures.Plan(
            self.learner,
            self.propensity,
            known,
            bool(wanted),
            self.contrast_penalties,
            self.n_folds,
            self.propensity_folds,
            self.clip,
            self.n_jobs,
        )

    def _check_settings(self) -> None:
        if self.preset not in _PROCEDURES:
            raise unknown_name(self.preset, _PROCEDURES, "preset")
        check_count("n_repeats", self.n_repeats, 1)
        if self.n_jobs == 0:
            raise InputError("n_jobs cannot be 0. Use 1 or more, or -1 for every core.")
        for name in ("n_folds", "propensity_folds"):
            if getattr(self, name) is not None:
                check_count(name, getattr(self, name), 2)
        if self.clip is not None:
            check_number("clip", self.clip, 0, 0.5)
        if self.propensity is not None:
            propensities.check_classifier(self.propensity)
        for name in ("contrast_penalties", "propensity_folds"):
            if self.preset != "paper" and getattr(self, name) is not None:
                raise InputError(f"{name} is a setting of the paper's procedure: use .paper().")


def _as_units(X: Any, A: Any, Q: Any, **design: Any) -> Units:
    if not isinstance(X, Units):
        return Units(X, A, Q, **design)
    if A is not None or Q is not None:
        raise InputError("Units already hold A and Q. Call fit(units), or fit(X, A, Q).")
    given = {name: X.align(values, name) for name, values in design.items() if values is not None}
    return X.replace(**given)  # a copy, so that later edits to the caller's do not reach the fit
