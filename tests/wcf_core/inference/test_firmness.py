"""Results that would look firmer than they are."""

import warnings

import numpy as np
import pandas as pd
import pytest
from sklearn.compose import make_column_transformer
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder

from wcf_core import InputError, Units, WassersteinCausalForest, WCFWarning

pytestmark = pytest.mark.filterwarnings("error::wcf_core.WCFWarning")
N = 160


@pytest.fixture(scope="module")
def units():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"x": rng.uniform(0.2, 0.8, N), "kind": rng.choice(list("abc"), N)})
    return Units(X, rng.random(N) < X["x"], rng.normal(X["x"])[:, None] + np.linspace(-1, 1, 25))


def test_propensities_that_the_assignment_contradicts(fit, units):
    e = units.X["x"].to_numpy()
    fit(units, e)
    for wrong in (np.where(units.A, 0.3, 0.7), 1 - e, 0.2):
        with pytest.warns(WCFWarning, match="contradicts.*chance of being treated"):
            fit(units, wrong)


@pytest.mark.parametrize("levels", [(0, 1), (1, 0), (False, True), ("usual", "new")])
def test_a_copy_of_the_treatment_is_refused_by_name(fit, units, levels):
    with pytest.raises(InputError, match="'arm' is a copy of the treatment"):
        fit(units.replace(X=units.X.assign(arm=np.array(levels)[units.A])))


def test_covariates_that_can_adjust_for_nothing(fit, units):
    with pytest.warns(WCFWarning, match="No unit has a value of 'income'"):
        fit(units.replace(X=units.X.assign(income=np.nan)))
    with pytest.warns(WCFWarning, match="'name' is a category with 160 levels among 160 units"):
        fit(units.replace(X=units.X.assign(name=[f"u{i}" for i in range(N)])))


def test_arms_without_overlap_get_no_interval(units):
    X = pd.DataFrame({"state": np.arange(N) % 2, "after": np.arange(N) // 2 % 2})
    model = WassersteinCausalForest(random_state=0, n_repeats=1).fit(X, X.prod(axis=1), units.Q)
    with warnings.catch_warnings(record=True, action="always") as caught:
        effects = model.effects()
    assert any("The arms cannot be compared" in str(w.message) for w in caught)
    assert repr(effects).startswith("The arms cannot be compared")
    assert np.isinf(effects.tidy()["std_error"]).all()


def test_a_few_units_that_carry_the_weight(fit, units):
    weight, treated = np.ones(N), units.A.sum()
    weight[units.A.argmax()] = treated - 1
    effective = 4 * (treated - 1) / treated
    with pytest.warns(
        WCFWarning, match=f"{treated} treated units count as much as {effective:.1f}"
    ):
        fit(units.replace(sample_weight=weight)).effects()


def test_a_numeric_moderator_keeps_its_rows_with_one_warning(fit, units):
    with pytest.warns(WCFWarning, match="160 values.*qcut") as caught:
        table = fit(units).effects(by="x").tidy()
    assert len(caught) == 1 and table["stratum"].nunique() == N + 1


def test_a_propensity_pipeline_may_pick_columns_by_name(fit, units):
    columns = make_column_transformer((OneHotEncoder(), ["kind"]), ("passthrough", ["x"]))
    by_name = fit(units, propensity=make_pipeline(columns, LogisticRegression(tol=1e-8)))
    plain = fit(units, propensity=LogisticRegression(tol=1e-8))
    np.testing.assert_allclose(by_name.propensity_, plain.propensity_, atol=1e-6)
    with pytest.raises(InputError, match="give X as a DataFrame"):
        fit(units.replace(X=units.X[["x"]].to_numpy()), propensity=by_name.propensity)
