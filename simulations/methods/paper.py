"""The published estimator, run as it was for the published tables."""

from simulations.designs import DESIGNS
from simulations.methods.trial import (
    N_FOLDS,
    N_LEVELS,
    PROPENSITY_MODELS,
    Trial,
    plain_parameters,
)
from simulations.runner.cells import Cell, Row, Settings
from wcf_core.learners import ParticleBooster, TunedBooster, TwoPart

REVISION = 1
N_PARTICLES = 10
_TWO_PART_FOLDS = 2
_SECONDS = {"law": 1.8, "aipw": 0.5, "propensity": 9.0}  # at n = 1000, K = 25 and M = 10


class OlderLeafBooster(ParticleBooster):
    """The leaf behind the published effects: each arm's mean gains five units of the pooled one.

    It ignores the contrast penalty, so the authors' tuning within each fold changed nothing.
    """

    _arm_shrinkage = 5.0


def _learner(
    design: str, M: int, fit: str, seed: int | None
) -> ParticleBooster | TunedBooster | TwoPart:
    if fit == "aipw":
        return OlderLeafBooster(n_particles=M)
    booster = ParticleBooster(n_particles=M)
    if DESIGNS[design].participation is None:
        return TunedBooster(booster, n_folds=N_FOLDS, random_state=seed)
    return TwoPart(TunedBooster(booster, n_folds=_TWO_PART_FOLDS, random_state=seed))


def paper_cell(
    design: str, n: int, replication: int, fit: str, K: int = N_LEVELS, M: int = N_PARTICLES
) -> Cell:
    settings: Settings = {"design": design, "n": n, "K": K, "M": M}
    settings |= {"method": "paper", "fit": fit, "replication": replication}
    parameters = {"revision": REVISION, **plain_parameters(_learner(design, M, fit, None))}
    seconds = 0.15 + _SECONDS[fit] * n / 1000 * K * M / (N_LEVELS * N_PARTICLES)
    return Cell("paper", run, settings, parameters, seconds)


def run(design: str, n: int, K: int, M: int, method: str, fit: str, replication: int) -> list[Row]:
    trial = Trial(design, n, K, replication)
    learner = _learner(design, M, fit, replication)
    if isinstance(learner, TwoPart):
        return [trial.score_law(learner.fit(trial.sample))]
    if isinstance(learner, OlderLeafBooster):
        return [trial.score_aipw("calibrated", trial.cross_fit(learner), trial.propensity())]
    if fit == "law":
        law = trial.score_law(learner.fit(trial.sample))
        return [law, trial.score_aipw("tuned", learner.held_out_, trial.propensity())]
    return _vary_propensity(trial, learner)


def _vary_propensity(trial: Trial, learner: TunedBooster) -> list[Row]:
    nested = trial.cross_fit(learner)
    learner.tune(trial.sample)
    propensities = {model: trial.propensity(model) for model in PROPENSITY_MODELS}
    return [
        {"propensity": model, **trial.score_aipw(effects, held_out, propensity)}
        for effects, held_out in (("nested", nested), ("tuned", learner.held_out_))
        for model, propensity in propensities.items()
    ]
