"""The estimator as a user gets it, with no argument but the seed."""

import warnings

import wcf_core
from simulations.methods.trial import N_LEVELS, Trial, plain_parameters
from simulations.metrics import Estimates, effect_errors
from simulations.runner.cells import Cell, Row, Settings
from simulations.truth import FUNCTIONALS, N_STRATA, strata
from wcf_core.arrays import Floats
from wcf_core.errors import WCFWarning

REVISION = 2


def default_cell(design: str, n: int, replication: int) -> Cell:
    settings: Settings = {"design": design, "n": n, "K": N_LEVELS, "M": None}
    settings |= {"method": "default", "fit": "law", "replication": replication}
    parameters = {"revision": REVISION, **plain_parameters(wcf_core.WassersteinCausalForest())}
    return Cell("default", run, settings, parameters, seconds=0.4 + n / 1000)


def run(design: str, n: int, K: int, M: None, method: str, fit: str, replication: int) -> list[Row]:
    trial = Trial(design, n, K, replication)
    sample, truth = trial.sample, trial.truth
    model = wcf_core.WassersteinCausalForest(random_state=replication, n_jobs=1)

    def effects_by(covariate: int) -> Floats:
        """The overall effects, then each stratum's: (5, 5). An empty stratum counts as 0."""
        labels = strata(sample.X, covariate)
        tidy = model.effects(reference=truth.design.reference(truth.grid), by=labels).tidy()
        wide = tidy.astype({"stratum": str}).pivot(index="stratum", columns="functional")
        rows = ["all", *map(str, range(N_STRATA))]
        return wide["estimate"].reindex(rows, fill_value=0.0)[list(FUNCTIONALS)].to_numpy()

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", WCFWarning)  # several designs have poor overlap on purpose
        model.fit(sample.X, sample.A, sample.Q)
        effects = {covariate: effects_by(covariate) for covariate in {truth.design.moderator, 1}}
    estimates = Estimates(effects[1][0], effects[truth.design.moderator][1:], effects[1][1:])
    return [trial.score_law(model), {"effects": "calibrated", **effect_errors(estimates, truth)}]
