"""How each method is fitted and scored on one replication of a design.

A cell's `fit` says which models it needs, so that studies share what they have in common. Its
rows are told apart by `effects`, the way in which the effects were estimated:

| fit          | effects      | from                                                              |
|--------------|--------------|-------------------------------------------------------------------|
| `law`        | `plug-in`    | the law fitted on every unit; this row holds the law error too    |
| `law`        | `tuned`      | paper: AIPW on the folds that chose the penalty                   |
| `law`        | `calibrated` | default: its own `effects()`                                      |
| `aipw`       | `calibrated` | AIPW on three fold models; for paper, with the older leaf rule    |
| `propensity` | `nested`     | paper: AIPW with the penalty chosen inside each fold              |
| `propensity` | `tuned`      | as above; both under each of four propensity models               |
"""

from simulations.methods.baselines import FORESTS, baseline_cell
from simulations.methods.default import default_cell
from simulations.methods.paper import paper_cell
from simulations.runner.cells import Cell

METHOD_LABELS = {
    "default": "WCF, default",
    "paper": "WCF, paper",
    "causal-drf": "Causal-DRF",
    "drf": "DRF",
}
BASELINES = ("causal-drf", "drf")
PUBLISHED_METHODS = ("paper", *BASELINES)


def method_cell(method: str, design: str, n: int, replication: int, fit: str = "law") -> Cell:
    """A method's cell at the paper's grid size and number of particles."""
    if method in FORESTS:
        return baseline_cell(method, design, n, replication, fit)
    if method == "default":
        return default_cell(design, n, replication)
    return paper_cell(design, n, replication, fit)
