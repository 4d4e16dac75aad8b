"""The estimator that users fit."""

from __future__ import annotations

import os
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from numbers import Integral
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, clone

from wcf_core.covariates import Encoder, warn_of_idle_covariates
from wcf_core.errors import InputError, unknown_name
from wcf_core.forest import experiments, procedures
from wcf_core.forest import propensity as propensities
from wcf_core.forest.arms import ArmFits, known_propensities, normalised, one_against_the_rest
from wcf_core.forest.crossfit import CrossFit
from wcf_core.forest.feasibility import check_arms, check_no_copy_of_treatment
from wcf_core.forest.further import FurtherMethods
from wcf_core.forest.scoring import CALIBRATIONS
from wcf_core.functionals import is_zero
from wcf_core.inference.checks import check_choice
from wcf_core.law import Law, LawLearner, Sample
from wcf_core.learners import ParticleBooster
from wcf_core.panel.lookalike import warn_if_a_panel
from wcf_core.parallel import serial_blas
from wcf_core.settings import as_seed, check_count, check_number
from wcf_core.storage import archive
from wcf_core.storage.graph import storable_classifier
from wcf_core.units import Units

_PROCEDURES = {"default": procedures.nested, "paper": procedures.published}


class WassersteinCausalForest(FurtherMethods, BaseEstimator):
    """The law of a unit's whole distribution under each arm, and doubly robust effects.

    With no arguments it tunes itself. `paper()` gives the published procedure.

    Parameters
    ----------
    preset : "default" or "paper"
        The procedure, which supplies every setting that is left as None.
    learner : law learner, optional
        Replaces the preset's learner of the conditional law.
    propensity : scikit-learn classifier, optional
        Replaces the preset's model of treatment. Known values go to `fit`. A pipeline that picks
        columns by name gets the DataFrame of covariates.
    two_part : bool, optional
        Model the units that are zero throughout apart. The default does so when it meets any.
    n_folds : int, optional
        Cross-fitting folds: 5, or the paper's 3.
    clip : float, optional
        Fitted propensities stay within [clip, 1 - clip]: 0.01, or the paper's 0.02.
    contrast_penalties, propensity_folds : optional
        The paper's candidates (0, 50, 500) and its 5 separate folds. For that preset only.
    calibration : {"balanced", "aipw"}, optional
        How the law's held-out residuals correct its effects. "balanced", the default, regresses
        them on the covariates and has small-sample errors. "aipw", the paper's, weights them by
        the inverse propensity.
    n_repeats : int, optional
        Independent splits into folds, which effects average over. By default one. The balanced
        calibration takes four for up to 300 units, and two for up to 600.
    n_jobs : int
        Threads; -1 is one a core. Results do not depend on it.
    random_state : int, optional
        The seed of every random choice.

    Attributes
    ----------
    units_ : Units
        The units that were fitted.
    propensity_ : ndarray of shape (n,)
        Each unit's probability of treatment, from a model that did not see it.
    learner_ : law learner
        The learner of the final law, fitted on every unit.

    Examples
    --------
    >>> from wcf_core import Units, WassersteinCausalForest
    >>> from wcf_core.datasets import example_records
    >>> roles = dict(unit="class_id", outcome="score", treatment="tutoring", cluster="school")
    >>> units = Units.from_long(example_records(), **roles, covariates=["lunch"])
    >>> model = WassersteinCausalForest(random_state=0).fit(units)
    >>> mean = model.effects().tidy().set_index("functional").loc["mean"]
    >>> bool(mean["ci_low"] < 3 < mean["ci_high"])  # tutoring adds 3 points
    True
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
        calibration: str | None = None,
        n_repeats: int | None = None,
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
        self.calibration = calibration
        self.n_repeats = n_repeats
        self.n_jobs = n_jobs
        self.random_state = random_state

    @classmethod
    def paper(cls, random_state: Any = None, **settings: Any) -> Self:
        """Make an estimator that follows the published procedure, digit for digit.

        Parameters
        ----------
        random_state : int, optional
            The seed. Repeat r uses `random_state + r`.
        **settings
            Any parameter of the class, or of the booster: `n_particles` (10), `n_rounds` (100),
            `learning_rate` (0.12), `max_depth` (4), `min_leaf` (10), `min_arm_leaf` (5), `epsilon`
            (0.001) and `max_halvings` (12).

        Returns
        -------
        WassersteinCausalForest
            Not yet fitted.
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
            "calibration": "aipw",
            "n_repeats": 1,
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
        """Learn the law of a unit's quantiles under each arm, and its chance of treatment.

        Parameters
        ----------
        X : Units, or covariates of shape (n, d)
            With `Units`, leave out A and Q.
        A : array-like of shape (n,), optional
            The treatment, as 0/1.
        Q : array-like of shape (n, K), optional
            Each unit's quantiles at the K midpoint levels.
        cluster, sample_weight : array-like of shape (n,), optional
            As for `Units`, whose own they replace.
        propensity : float, str or array-like of shape (n,), optional
            Known probabilities of treatment, which are used as they are: one for all units, a
            covariate's name, or one each. "randomized" declares a completely randomised
            experiment, whose probability is the treated share. Units with `blocks` need neither:
            each block has its own share, and blocks that lack an arm are left out. For several
            arms, give "randomized", or a table or dict with an entry for each arm.

        Returns
        -------
        WassersteinCausalForest
            This estimator, fitted.
        """
        self._check_settings()
        units = _as_units(X, A, Q, cluster=cluster, sample_weight=sample_weight)
        units = experiments.in_complete_blocks(units)
        encoder, seed = Encoder.learn(units.X), as_seed(self.random_state)
        warn_of_idle_covariates(units.X)
        known = None
        if units.arms is None:
            known = experiments.known_propensity(propensity, units)
            self.cross_fit_ = self._cross_fitted(units, encoder, known, seed)
        else:
            self.cross_fit_ = self._arm_fits(units, encoder, propensity, seed)
        self._encoder, self._known_propensity, self._worked_out = encoder, known, {}
        return self

    def _arm_fits(self, units: Units, encoder: Encoder, propensity: Any, seed: int) -> ArmFits:
        if self.preset == "paper":
            raise InputError("The paper's procedure has two arms. For several, use the default.")
        known: list[Any] = known_propensities(propensity, units) or [None] * units.n_arms
        singled = [one_against_the_rest(units, arm) for arm in range(units.n_arms)]
        for each in singled:
            try:
                check_arms(_sample_of(each, encoder), units.blocks is not None)
            except InputError as error:
                raise InputError(f"For the arm {each.treated!r}: {error}") from None
        pairs = zip(singled, known, strict=True)
        fits = [self._cross_fitted(each, encoder, e, seed, units.A) for each, e in pairs]
        return ArmFits(units, fits, normalised(fits, self.clip or procedures.CLIP))

    def _cross_fitted(
        self,
        units: Units,
        encoder: Encoder,
        known: np.ndarray | None,
        seed: int,
        arms: np.ndarray | None = None,
    ) -> CrossFit:
        sample = _sample_of(units, encoder)
        check_arms(sample, units.blocks is not None)
        check_no_copy_of_treatment(units)
        if known is None and self.preset != "paper":
            warn_if_a_panel(units)
        plan = replace(self._plan(sample, known, units), arms=arms)
        calibration = self.calibration or ("aipw" if self.preset == "paper" else "balanced")
        usual = procedures.usual_repeats(sample) if calibration == "balanced" else 1
        with serial_blas():
            splits = [
                _PROCEDURES[self.preset](sample, plan, seed, repeat)
                for repeat in range(self.n_repeats or usual)
            ]
        assert splits[0].final is not None
        return CrossFit(
            units,
            np.stack([split.propensity for split in splits]),
            plan.two_part,
            sample,
            [split.held_out for split in splits],
            splits[0].final,
            self.n_jobs,
            calibration,
            known is not None,
            encoder.covariates,
            self.preset != "paper",
            seed,
        )

    def _refitted(self, units: Units) -> Self:
        """With the same seed, and so on the same folds."""
        twin = clone(self).set_params(random_state=self._fit.seed)
        return twin.fit(units, propensity=self._known_propensity)

    @property
    def units_(self) -> Units:
        """The units that were fitted."""
        return self._fitted.units

    @property
    def propensity_(self) -> np.ndarray:
        """Each unit's cross-fitted probability of treatment, averaged over repeats.

        With several arms it has a column for each, in the order of `units_.arms`.
        """
        return self._fitted.propensity.mean(axis=-2).T

    @property
    def learner_(self) -> Any:
        """The learner of the final law, fitted on every unit."""
        return self._fit.final

    def predict_law(self, X: Any, arm: int = 1) -> Law:
        """Predict the law of a unit's quantile vector, given its covariates and arm.

        Parameters
        ----------
        X : array or DataFrame of shape (m, d), or Units
            Covariates. A DataFrame's columns are matched by name.
        arm : {0, 1}
            Control or treated.

        Returns
        -------
        Law
            With atoms of shape (m, M, K), each a valid quantile vector.
        """
        learner = self.learner_
        if not np.isscalar(arm) or arm not in (0, 1):
            raise InputError(f"arm must be 0 (control) or 1 (treated), not {arm!r}.")
        with serial_blas():
            encoded = self._encoder.encode(X.X if isinstance(X, Units) else X)
            return learner.predict_law(encoded, int(arm))

    def trim(self, low: float = 0.05, high: float = 0.95) -> Self:
        """Refit without the units that have few counterparts in the other arm.

        Parameters
        ----------
        low, high : float
            Units stay if their propensity lies in [low, high].

        Returns
        -------
        WassersteinCausalForest
            A new fitted model. Its `units_.dropped` counts the units left out.
        """
        if not 0 <= low < high <= 1:
            raise InputError(f"Trimming needs 0 <= low < high <= 1, not [{low}, {high}].")
        e = self._fit.propensity.mean(axis=0)
        keep = (e >= low) & (e <= high)
        if not keep.any():
            raise InputError(f"No unit has a propensity in [{low:g}, {high:g}]. Widen the band.")
        reason = f"units with a propensity outside [{low:g}, {high:g}]"
        units = self.units_._without(~keep, reason)
        known = None if self._known_propensity is None else self._known_propensity[keep]
        return clone(self).fit(units, propensity=known)

    def save(self, path: str | os.PathLike[str], *, records: bool = False) -> None:
        """Write the fitted model, with its units, in a format that later releases will open.

        Parameters
        ----------
        path : str or path
            The file. One that exists is replaced only once the new one is complete.
        records : bool
            Also write people's records. Without them the file has each unit's quantiles and the
            functionals computed so far, and cannot give pooled effects.
        """
        fit, settings = self._fitted, self.get_params(deep=False)
        if not records:
            fit = _without_people(fit)
            if isinstance(fit, ArmFits):
                fit = replace(fit, fits=list(map(_without_people, fit.fits)))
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
        """Open a saved model. No code in the file is run: it can hold none.

        Parameters
        ----------
        path : str or path
            A file that `save` wrote, in this release or an earlier one.

        Returns
        -------
        WassersteinCausalForest
            Fitted, with the answers that it gave when it was saved.
        """
        match archive.read(path):
            case {
                "settings": settings,
                "fit": CrossFit() | ArmFits() as fit,
                "encoder": encoder,
                "known_propensity": known,
            }:
                model = cls(**settings)
                model.cross_fit_, model._encoder = fit, encoder
                model._known_propensity, model._worked_out = known, {}
                return model
        raise InputError(f"{path} does not hold a fitted model. Use a file made by save().")

    def __getstate__(self) -> dict[str, Any]:
        """What predictions have worked out holds closures, which cannot be pickled."""
        state = dict(super().__getstate__())
        return state | {"_worked_out": {}} if "_worked_out" in state else state

    def _plan(self, sample: Sample, known: np.ndarray | None, units: Units) -> procedures.Plan:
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
            None if units.blocks is None else pd.factorize(units.blocks)[0],
            units.X if isinstance(units.X, pd.DataFrame) else None,
        )

    def _check_settings(self) -> None:
        if self.preset not in _PROCEDURES:
            raise unknown_name(self.preset, _PROCEDURES, "preset")
        if self.calibration is not None:
            check_choice(self.calibration, CALIBRATIONS, "calibration")
        if self.n_repeats is not None:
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


def _sample_of(units: Units, encoder: Encoder) -> Sample:
    codes = None if units.cluster is None else pd.factorize(units.cluster)[0]
    source = encoder.source if encoder.covariates else None
    X = encoder.encode(units.X)
    return Sample(X, units.A, units.Q, units.grid, codes, units.sample_weight, source)


def _without_people(fit: Any) -> Any:
    if fit.units._recorded is None:
        return fit
    units = copy(fit.units)
    units._recorded = fit.units._recorded.without_people()
    return replace(fit, units=units)


def _as_units(X: Any, A: Any, Q: Any, **design: Any) -> Units:
    if not isinstance(X, Units):
        return Units(X, A, Q, **design)
    if A is not None or Q is not None:
        raise InputError("Units already hold A and Q. Call fit(units), or fit(X, A, Q).")
    given = {name: X.align(values, name) for name, values in design.items() if values is not None}
    return X.replace(**given)  # a copy, so that later edits to the caller's do not reach the fit
