import numpy as np
import pytest

from simulations.methods import method_cell
from simulations.methods.paper import OlderLeafBooster
from simulations.methods.trial import Trial
from simulations.metrics import law_error
from simulations.truth import strata
from wcf_core import WassersteinCausalForest


def rows_of(cell):
    return {row["effects"]: row for row in cell.function(**cell.settings)}


def test_the_paper_method_is_the_public_preset():
    rows, trial = rows_of(method_cell("paper", "S1", 120, 3)), Trial("S1", 120, 25, 3)
    X, truth = trial.sample.X, trial.truth
    model = WassersteinCausalForest.paper(random_state=3, n_jobs=1)
    model.fit(X, trial.sample.A, trial.sample.Q)
    assert rows["plug-in"]["law"] == pytest.approx(law_error(model.predict_law, truth))
    tidy = model.effects(truth.design.reference(truth.grid), by=strata(X, 1)).tidy()
    estimates = tidy.query("functional == 'reference'")["estimate"].to_numpy()[1:]
    targets = [truth.effects[strata(truth.X, 1) == s, -1].mean() for s in range(4)]
    assert rows["tuned"]["ref_tcate"] == pytest.approx(np.mean((estimates - targets) ** 2))


def test_the_older_leaf_adds_five_pooled_units_to_each_arm():
    counts, sums = np.array([[10, 30]]), np.array([[[20.0], [180.0]]])
    values = OlderLeafBooster()._leaf_values(counts, sums)
    assert values.ravel() == pytest.approx([(20 + 5 * 5) / 15, (180 + 5 * 5) / 35])
