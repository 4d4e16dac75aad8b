"""The forests: plug-in as in the paper, and under the same AIPW layer as WCF."""

from simulations.baselines import DRF, CausalDRF
from simulations.methods.trial import N_LEVELS, Trial, plain_parameters
from simulations.runner.cells import Cell, Row, Settings

REVISION = 1
FORESTS = {"causal-drf": CausalDRF, "drf": DRF}


def baseline_cell(method: str, design: str, n: int, replication: int, fit: str) -> Cell:
    settings: Settings = {"design": design, "n": n, "K": N_LEVELS, "M": None}
    settings |= {"method": method, "fit": fit, "replication": replication}
    parameters = {"revision": REVISION, **plain_parameters(FORESTS[method]())}
    seconds = 0.15 + 0.7 * n / 1000
    return Cell("baselines", run, settings, parameters, seconds)


def run(design: str, n: int, K: int, M: None, method: str, fit: str, replication: int) -> list[Row]:
    trial = Trial(design, n, K, replication)
    forest = FORESTS[method](random_state=replication)
    if fit == "law":
        return [trial.score_law(forest.fit(trial.sample))]
    return [trial.score_aipw("calibrated", trial.cross_fit(forest), trial.propensity())]
