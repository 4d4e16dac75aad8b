import pickle

import numpy as np
import pandas as pd
import pytest

from wcf_core import WassersteinCausalForest


def truth(X):
    return (X["a"] > 0) & (X["b"] > 0)


def test_the_correction_sharpens_a_step_and_the_intervals_cover(model, corner):
    X = corner(500, 1).X.set_axis(np.arange(500) + 7)
    found = model.predict_effect(X, interval=True)
    law = np.subtract(
        *(model.predict_law(X, arm).expect(lambda Q: Q.mean(axis=1)) for arm in (1, 0))
    )
    assert (
        np.mean((found["estimate"] - truth(X)) ** 2)
        < np.mean((law - truth(X)) ** 2)
        < truth(X).var()
    )
    assert ((found["ci_low"] < truth(X)) & (truth(X) < found["ci_high"])).mean() > 0.9
    pd.testing.assert_frame_equal(model.predict_effect(X[list("cab")][:3]), found[["estimate"]][:3])
    held_out = model.predict_effect()["estimate"]
    assert held_out.index.equals(model.units_.ids) and held_out.corr(truth(model.units_.X)) > 0.8
    assert model.predict_effect(X, "sd")["estimate"].abs().max() < 1e-6


def test_saved_and_pickled_models_answer_alike(model, tmp_path):
    expected = model.predict_effect(None, "p10")
    model.save(tmp_path / "a.wcf")
    for twin in (
        WassersteinCausalForest.load(tmp_path / "a.wcf"),
        pickle.loads(pickle.dumps(model)),
    ):
        pd.testing.assert_frame_equal(twin.predict_effect(None, "p10"), expected)


@pytest.mark.filterwarnings("ignore::wcf_core.WCFWarning")
def test_importance_is_the_spread_that_a_covariate_gives_the_effect(fit, corner):
    units = corner(noise=0)
    y = units.A * (3 * units.X["a"] + units.X["b"])
    found = fit(units.replace(Q=y.to_numpy()[:, None] + np.zeros(25)), n_columns=3).importance()
    assert found.tidy()["covariate"].tolist() == list("abc")
    expected = [3 * units.X["a"].std(), units.X["b"].std(), 0]
    np.testing.assert_allclose(found.tidy()["importance"], expected, rtol=0.05, atol=1e-9)
    assert len(found.plot().axes[0].patches) == 3
