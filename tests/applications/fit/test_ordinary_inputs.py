"""Ordinary inputs that have broken other packages, from the input to the effects."""

import os
import pickle
import shutil
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import pyreadstat
import pytest
from pandas.testing import assert_frame_equal

import wcf_core
from applications.fit.loading import load
from applications.fit.request import Request
from wcf_core import InputError, Units, WassersteinCausalForest, WCFWarning
from wcf_core.datasets import example_records

ROLES = {"unit": "class_id", "outcome": "score", "treatment": "tutoring"}
PRESETS = {
    "default": lambda **settings: WassersteinCausalForest(**settings),
    "paper": lambda **settings: WassersteinCausalForest.paper(n_rounds=5, **settings),
}


@pytest.fixture(scope="module", params=PRESETS)
def fit(request):
    def fit(*data, n_jobs=1, **design):
        return PRESETS[request.param](random_state=0, n_jobs=n_jobs).fit(*data, **design)

    return fit


@pytest.fixture(scope="module")
def records():
    return example_records(100, 12)


@pytest.fixture(scope="module")
def units(records):
    covariates = ["lunch", "experience", "region"]
    return Units.from_long(
        records, **ROLES, covariates=covariates, levels=[0.1, 0.3, 0.5, 0.7, 0.9]
    )


@pytest.fixture(scope="module")
def arrays(units):
    return units.X, units.A, units.Q


@pytest.fixture(scope="module")
def model(fit, arrays):
    return fit(*arrays)


def table(model, **options):
    return model.effects(**options).tidy()


def assert_same(one, other, **options):
    assert_frame_equal(table(one, **options), table(other, **options), check_exact=True)


def assert_finite(model):
    assert np.isfinite(table(model).drop(columns="df").select_dtypes("number")).all(axis=None)


def mean_law(model, X):
    return model.predict_law(X, arm=1).expect(lambda Q: Q)


def test_columns_are_matched_by_name(model, units):
    np.testing.assert_array_equal(mean_law(model, units.X.iloc[:, ::-1]), mean_law(model, units.X))
    with pytest.raises(InputError, match="'lunch'"):
        model.predict_law(units.X.rename(columns={"lunch": "meal"}), arm=1)


def test_rows_are_matched_by_label(fit, model, arrays):
    X, A, Q = arrays
    shuffled = pd.Series(A, X.index).sample(frac=1, random_state=0)
    assert_same(fit(X, shuffled, Q), model)
    by = X["region"].sample(frac=1, random_state=1)
    assert_frame_equal(table(model, by=by), table(model, by=X["region"].to_numpy()))
    with pytest.raises(InputError, match="index of A"):
        fit(X, pd.Series(A), Q)
    with pytest.raises(InputError, match="index of by"):
        model.effects(by=by.reset_index(drop=True))


@pytest.mark.parametrize("n_jobs", [2, 4])
def test_threads_do_not_change_a_bit(fit, model, arrays, n_jobs):
    threaded = fit(*arrays, n_jobs=n_jobs)
    assert_same(threaded, model)
    np.testing.assert_array_equal(mean_law(threaded, arrays[0]), mean_law(model, arrays[0]))


def test_no_overlap(fit, arrays):
    X, A, Q = arrays
    remote = np.arange(len(A)) < 40
    model = fit(X.assign(remote=remote), np.where(remote, 0, A), Q)
    with pytest.warns(WCFWarning, match="40 units.*remote.*trim"):
        assert_finite(model)


@pytest.mark.filterwarnings("ignore:Few clusters")
def test_clusters_sorted_by_arm(fit, arrays):
    X, _, Q = arrays
    cluster = np.arange(100) // 10
    model = fit(X, cluster >= 5, Q, cluster=cluster)
    assert_finite(model)
    if model.preset == "default":  # the paper's folds ignore clusters
        assert (pd.Series(model.cross_fit_.splits[0].folds).groupby(cluster).nunique() == 1).all()
    with pytest.raises(InputError, match="10 clusters, 1 hold treated units and 9"):
        fit(X, cluster >= 9, Q, cluster=cluster)


def test_missing_covariates(fit, model, arrays):
    X, A, Q = arrays
    gaps = X.astype({"experience": "Int64"})
    gaps.iloc[:10, 0], gaps.iloc[5:15, 1], gaps.iloc[20:30, 2] = np.nan, pd.NA, None
    fitted = fit(gaps, A, Q)
    assert_finite(fitted)
    assert (table(fitted)["n"] == 100).all()
    for each in (fitted, model):
        assert np.isfinite(mean_law(each, gaps)).all(axis=1).sum() == 100


def test_a_model_survives_pickle_and_joblib_in_a_new_process(model, units, tmp_path):
    (tmp_path / "a.pickle").write_bytes(pickle.dumps(model))
    joblib.dump(model, tmp_path / "a.joblib")
    script = """
import joblib, pickle
models = pickle.load(open("a.pickle", "rb")), joblib.load("a.joblib")
joblib.dump([(m.effects().tidy(), m.predict_law(m.units_.X, 1).atoms) for m in models], "results")
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    for effects, atoms in joblib.load(tmp_path / "results"):
        assert_frame_equal(effects, table(model), check_exact=True)
        np.testing.assert_array_equal(atoms, model.predict_law(units.X, 1).atoms)


def test_numbers_held_as_objects(fit, model, arrays):
    X, A, Q = arrays
    held = X.assign(lunch=X["lunch"].map(Decimal), experience=X["experience"].astype("Int64"))
    cells = pd.DataFrame(Q, X.index, list("abcde")).map(Decimal)
    assert_same(fit(held, pd.array(A, "Int8"), cells), model)
    cells.loc[7, "c"] = "n/a"
    with pytest.raises(InputError, match="'n/a' at row 7, column 'c'"):
        fit(X, A, cells)


@pytest.mark.parametrize(("control", "treated"), [(False, True), (1, 2), (2, 1), ("usual", "new")])
def test_treatment_codings(fit, model, arrays, control, treated):
    X, A, Q = arrays
    coded = np.where(A, treated, control)
    if treated is True:
        assert_same(fit(X, coded, Q), model)
        return
    with pytest.raises(InputError, match="treated="):
        fit(X, coded, Q)
    named = fit(Units(X, coded, Q, treated=treated))
    assert_same(named, model)
    assert f"level {treated!r}" in repr(named.effects())


def test_small_integers(fit, arrays):
    rng = np.random.default_rng(0)
    X = rng.choice([-128, -127, 126, 127], (100, 2)).astype(np.int8)
    Q = np.sort(rng.choice([-128, -120, 120, 127], (100, 5))).astype(np.int8)
    assert_same(fit(X, arrays[1], Q), fit(X.astype(float), arrays[1], Q.astype(float)))


@pytest.mark.parametrize("form", ["sav", "dta"])
def test_declared_missing_codes(records, tmp_path, form):
    path, frame = tmp_path / f"a.{form}", records[list(ROLES.values())].astype(float)
    gaps = np.arange(len(frame)) % 50 == 0
    if form == "sav":
        frame.loc[gaps, "score"] = -9
        pyreadstat.write_sav(frame, path, missing_ranges={"score": [-9]})
    else:
        frame["score"] = frame["score"].astype(object).mask(gaps, "a")
        pyreadstat.write_dta(frame, path, missing_user_values={"score": ["a"]})
    with pytest.warns(WCFWarning, match="missing outcome"):
        units = load(
            Request(file=(path,), treatment="tutoring", unit=("class_id",), outcome="score")
        ).units
    assert units.dropped == {"missing outcome": gaps.sum()}
    np.testing.assert_array_equal(units.Q, Units.from_long(records[~gaps], **ROLES).Q)


def test_units_of_one_two_and_thirty_records(fit):
    of = np.repeat(np.arange(60), [1, 2, 30] * 20)
    y = np.random.default_rng(0).normal(size=of.size)
    records = pd.DataFrame({"class_id": of, "tutoring": of % 2, "score": y})
    units = Units.from_long(records, **ROLES)
    assert (units.Q[0] == y[0]).all()
    assert_finite(fit(units))
    with pytest.warns(WCFWarning, match="fewer than 3 records.*Units lost with them: 40"):
        assert len(Units.from_long(records, **ROLES, min_size=3)) == 20


def test_a_constant_covariate_is_ignored(fit, model, arrays):
    X, A, Q = arrays
    assert_frame_equal(table(fit(X.assign(year=2024.1), A, Q)), table(model), rtol=1e-6)


@pytest.mark.parametrize("value", [0.0, 7.1])
def test_a_constant_outcome_has_no_effects(fit, records, value):
    units = Units.from_long(records.assign(score=value), **ROLES, covariates=["lunch"])
    effects = table(fit(units), reference="control")
    assert (effects[["estimate", "std_error"]] == 0).all(axis=None)
    assert (effects["p_value"] == 1).all()
    np.testing.assert_allclose(effects["plug_in"], 0, atol=1e-12)


def test_ties_everywhere(fit, records):
    passed = records.assign(score=records["score"] > 58)
    units = Units.from_long(passed, **ROLES, covariates=["lunch"])
    scores = passed["score"].astype(float).groupby(passed["class_id"])
    expected = [np.quantile(y, units.grid.levels, method="hazen") for _, y in scores]
    np.testing.assert_allclose(units.Q, expected, atol=1e-12)
    assert_finite(fit(units))


def test_kernels_compile_where_no_cache_can_be_written(tmp_path):
    package = tmp_path / "wcf_core"
    shutil.copytree(Path(wcf_core.__file__).parent, package, ignore=lambda *_: ["__pycache__"])
    # A file where a folder is needed stops even the superuser, as permissions do not.
    for folder in [path.parent for path in package.rglob("__init__.py")]:
        (folder / "__pycache__").touch()
    (tmp_path / "home").touch()
    blocked = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(tmp_path / "home"))
    script = """
import numpy as np, wcf_core
law = wcf_core.Law(np.array([[[0.0], [2.0]]]), np.full((1, 2), 0.5))
print(wcf_core.__file__, law.energy_score(np.ones((1, 1)))[0])
"""
    printed = subprocess.check_output(
        [sys.executable, "-c", script], cwd=tmp_path, env=os.environ | blocked, text=True
    )
    assert printed.strip() == f"{package / '__init__.py'} 0.5"
