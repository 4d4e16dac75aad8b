"""The two ways in which learners, folds and propensity models make one cross-fitted analysis."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.base import clone

from wcf_core.arrays import Floats, Ints
from wcf_core.errors import InputError
from wcf_core.forest.feasibility import usable_folds
from wcf_core.forest.propensity import cross_fitted, fold_tasks, gathered, with_seed
from wcf_core.functionals import is_zero
from wcf_core.law import LawLearner, Sample
from wcf_core.learners import ParticleBooster, TunedBooster, TwoPart
from wcf_core.learners.adaptive.booster import AdaptiveBooster, FoldBooster
from wcf_core.learners.adaptive.two_part import AdaptiveTwoPart
from wcf_core.learners.folds import paper_folds
from wcf_core.learners.held_out import HeldOut
from wcf_core.parallel import run_all

PAPER_FOLDS, PAPER_PROPENSITY_FOLDS, PAPER_CLIP = 3, 5, 0.02
PAPER_PENALTIES = (0, 50, 500)
_PAPER_PROPENSITY_SEED = 31
# Five folds train on 80% of the units for the cost of four whole fits. The clip caps a unit's
# weight at 100; it is below the paper's because the propensity is already calibrated.
_FOLDS, CLIP = 5, 0.01
# Splits, by the most units that get them. Four halve a split's own noise, which fades as the sample
# grows.
_REPEATS = {300: 4, 600: 2}


@dataclass(frozen=True)
class Plan:
    """An estimator's settings. None leaves a choice to the procedure."""

    learner: Any
    classifier: Any
    known_propensity: Floats | None
    two_part: bool
    contrast_penalties: Sequence[float] | None
    n_folds: int | None
    propensity_folds: int | None
    clip: float | None
    n_jobs: int | None
    blocks: Ints | None
    table: pd.DataFrame | None  # the covariates as the user gave them
    arms: Ints | None = None  # of several, by which the folds are stratified


class Split(NamedTuple):
    held_out: HeldOut
    propensity: Floats
    final: LawLearner | None  # fitted on every unit, in the first repeat only


def published(sample: Sample, plan: Plan, seed: int, repeat: int) -> Split:
    """The paper: the folds that choose the penalty also supply the outcome regressions."""
    sample = replace(sample, cluster=None, weight=None)
    seed += repeat
    learner = ParticleBooster() if plan.learner is None else with_seed(plan.learner, seed)
    n_folds = plan.n_folds or PAPER_FOLDS
    tuned = None
    if isinstance(learner, ParticleBooster):
        penalties = PAPER_PENALTIES if plan.contrast_penalties is None else plan.contrast_penalties
        tuned = TunedBooster(learner, penalties, n_folds, seed, plan.n_jobs)
        learner = tuned.tune(_not_zero(sample, n_folds) if plan.two_part else sample)
    if plan.two_part:
        learner, tuned = TwoPart(learner), None

    def propensity() -> Floats:
        if plan.known_propensity is not None:
            return plan.known_propensity
        from sklearn.linear_model import LogisticRegression  # slow to import

        model = LogisticRegression(max_iter=2000) if plan.classifier is None else plan.classifier
        state = seed + _PAPER_PROPENSITY_SEED
        parts = paper_folds(sample.A, state, plan.propensity_folds or PAPER_PROPENSITY_FOLDS)
        varies = np.ptp(sample.X, axis=0) > 0  # a constant would only disturb the solver
        X = sample.X[:, varies] if varies.any() else np.zeros((len(sample), 1))
        clip = plan.clip or PAPER_CLIP
        return cross_fitted(model, replace(sample, X=X), parts, state, clip, plan.table)

    folds = paper_folds(sample.A, seed, n_folds)
    fits = HeldOut.tasks(learner, sample, folds) if tuned is None else []
    last = partial(clone(learner).fit if tuned is None else tuned.refit, sample)
    tasks: list[Callable[[], Any]] = [last if repeat == 0 else _no_fit, propensity, *fits]
    final, e, *learners = run_all(tasks, plan.n_jobs)
    return Split(HeldOut(learners, folds) if tuned is None else tuned.held_out_, e, final)


def nested(sample: Sample, plan: Plan, seed: int, repeat: int) -> Split:
    """One partition into whole clusters; every choice is made inside a training set."""
    seed = int(np.random.SeedSequence([seed, repeat]).generate_state(1)[0])

    def learner(default: LawLearner) -> LawLearner:
        chosen = with_seed(default if plan.learner is None else plan.learner, seed)
        return AdaptiveTwoPart(chosen, seed) if plan.two_part else chosen

    strata = sample if plan.arms is None else replace(sample, A=plan.arms)
    folds = usable_folds(strata, seed, plan.n_folds or _FOLDS, plan.blocks)
    fits = HeldOut.tasks(learner(FoldBooster()), sample, folds)
    e = plan.known_propensity
    estimated = fold_tasks(plan.classifier, sample, folds, seed, plan.table) if e is None else []
    last = partial(learner(AdaptiveBooster()).fit, sample)
    tasks: list[Callable[[], Any]] = [last if repeat == 0 else _no_fit, *fits, *estimated]
    final, *results = run_all(tasks, plan.n_jobs)
    if e is None:
        e = gathered(results[len(fits) :], folds, plan.clip or CLIP)
    return Split(HeldOut(results[: len(fits)], folds), e, final)


def usual_repeats(sample: Sample) -> int:
    """Enough splits that the seed moves an estimate by a small part of its standard error."""
    n = len(sample.counted())
    return next((repeats for most, repeats in _REPEATS.items() if n <= most), 1)


def _not_zero(sample: Sample, n_folds: int) -> Sample:
    rest = sample.subset(is_zero(sample.Q) == 0)
    if len(rest) < 2 * n_folds:
        raise InputError(
            f"Only {len(rest)} units are not zero throughout: too few for the paper's two-part "
            "model to choose its penalty. Use the default estimator."
        )
    return rest


def _no_fit() -> None:
    """In place of the final fit, which only the first repeat makes."""
