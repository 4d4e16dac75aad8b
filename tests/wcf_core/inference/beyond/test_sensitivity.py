import numpy as np
import pytest
from sklearn.base import BaseEstimator

from wcf_core import InputError, Law, Units, WassersteinCausalForest, WCFWarning


class GivenLaw(BaseEstimator):
    def fit(self, sample):
        return self

    def predict_law(self, X, arm):
        return Law((X[:, :1] + 0.5 * arm + np.zeros(25))[:, None], np.ones((len(X), 1)))


def given(e=None):
    i = np.arange(200)
    truth = 0.5 + 0.3 * np.sin(i)
    A = 0.618034 * i % 1 < truth
    y = np.cos(i) + 0.5 * A + (1 + A) * (np.exp(np.sin(7 * i)) - 1.25)
    model = WassersteinCausalForest(learner=GivenLaw(), calibration="aipw", random_state=0)
    return model.fit(
        np.cos(i)[:, None], A, y[:, None] + np.zeros(25), propensity=truth if e is None else e
    )


def test_doublemls_values():
    model = given()
    row = model.sensitivity().tidy().iloc[0]
    columns = ["estimate", "bound_low", "bound_high", "se_low", "se_high"]
    assert row[columns].tolist() == pytest.approx(
        [0.395704, 0.305627, 0.485781, 0.198923, 0.202553], abs=1e-6
    )
    assert row["robustness_value"] == pytest.approx(0.12516, abs=1e-5)
    assert row["ci_low"] == pytest.approx(0.305627 - 1.644854 * 0.198923, abs=1e-5)
    whole = model.sensitivity(0.5, 0.5).tidy().iloc[0]
    assert whole["bound_high"] - whole["estimate"] == pytest.approx(
        np.sqrt(0.5 * 1.703570 * 5.133284)
    )
    for strength, end in (("robustness_value", "bound_low"), ("robustness_value_ci", "ci_low")):
        at = model.sensitivity(rho=0.5).tidy()[strength][0]
        assert model.sensitivity(at, at, rho=0.5).tidy()[end][0] == pytest.approx(0, abs=1e-8)


def test_unstable_weights_fall_back_on_the_plug_in():
    with pytest.warns(WCFWarning, match="plug-in value"):
        row = given(0.1).sensitivity(0.5, 0.5).tidy().iloc[0]
    assert row["bound_high"] - row["estimate"] == pytest.approx(np.sqrt(0.5 * 1.703570 / 0.09))


@pytest.mark.filterwarnings("ignore::wcf_core.WCFWarning")
def test_a_benchmark_has_its_true_strength_and_bounds_its_own_omission():
    rng = np.random.default_rng(0)
    X = rng.choice([-1.0, 1.0], (3000, 2))
    A = rng.random(3000) < 0.5 + 0.2 * X[:, 0]
    units = Units(X, A, (A + 0.5 * X[:, 0] + rng.normal(size=3000))[:, None] + np.arange(25))
    full, short = (
        WassersteinCausalForest(random_state=0).fit(u) for u in (units, units.replace(X=X[:, 1:]))
    )
    found = full.sensitivity(as_strong_as=0, multiples=(1, 9))
    once, ninefold = (row for _, row in found.tidy()[:2].iterrows())
    assert once[["cf_y", "cf_d"]].tolist() == pytest.approx(
        [0.25 * 0.84, 0.25 / 0.21 - 1], abs=0.05
    )
    assert ninefold["note"] == "too strong to bound" and np.isinf(ninefold["ci_high"])
    assert len(found.plot().axes) == 2
    # Linear confounding attains the bound, with shares of the short model's variances.
    shares = once[["cf_y", "cf_d"]] / (1 + once[["cf_y", "cf_d"]])
    lowest = short.sensitivity(*shares).tidy()["bound_low"][0]
    assert lowest == pytest.approx(once["estimate"], abs=0.03)
    none = full.sensitivity(0, 0).tidy()
    np.testing.assert_allclose(none["se_low"], full.effects().tidy()["std_error"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"cf_y": 1}, "cf_y must be"),
        ({"rho": 2}, "rho must be"),
        ({"target": "treated"}, "only the average over all units"),
        ({"as_strong_as": "d"}, "no covariate 'd'"),
    ],
)
def test_refusals(model, arguments, message):
    with pytest.raises(InputError, match=message):
        model.sensitivity(**arguments)
