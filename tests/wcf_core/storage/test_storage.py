import datetime
import io
import json
import zipfile
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from wcf_core import InputError, Units, WassersteinCausalForest, WCFWarning

FIXTURES = Path(__file__).parent / "fixtures"
load, paper = WassersteinCausalForest.load, WassersteinCausalForest.paper


class Homemade(LogisticRegression):
    pass


@pytest.fixture(scope="module")
def units(draw_sample):
    s, row = draw_sample(80), np.arange(80)
    X = pd.DataFrame(
        {
            "x": s.X[:, 0],
            7: pd.array(np.where(row % 9, row % 5, None), dtype="Int64"),
            "band": pd.cut(s.X[:, 1], 3),
            "text": np.where(row % 11, np.array(["é", "b"])[row % 2], None),
            "money": [Decimal(int(i)) / 8 for i in row],
            "day": [datetime.date(2020, 1, 1 + i % 2) for i in row],
        }
    )
    ids = pd.MultiIndex.from_product([list("ab"), range(40)], names=["state", "year"])
    Q, arm = s.Q * (row % 7 > 0)[:, None], np.array(["usual", "new"])[s.A]
    return Units(X, arm, Q, (row // 2).astype(str), 1 + row % 3, ids=ids, treated="new")


@pytest.fixture
def saved(draw_sample, tmp_path):
    s, path = draw_sample(60), tmp_path / "model.wcf"
    paper(0, n_rounds=2).fit(s.X, s.A, s.Q).save(path)
    return path


def rewrite(path, change):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, change(name, content))


@pytest.mark.filterwarnings("ignore::wcf_core.WCFWarning")
@pytest.mark.parametrize(
    "model",
    [
        WassersteinCausalForest(random_state=0, n_repeats=2, n_folds=2),
        paper(0, n_rounds=3, propensity=make_pipeline(StandardScaler(), LogisticRegression())),
        paper(0, n_rounds=3, two_part=True),
    ],
)
def test_a_loaded_model_is_the_saved_one(model, units, tmp_path):
    model.fit(units).save(tmp_path / "model.wcf")
    loaded = load(tmp_path / "model.wcf")
    pd.testing.assert_frame_equal(loaded.units_.X, units.X)
    assert (repr(loaded), loaded.units_.treated) == (repr(model), "new")
    for result in (lambda m: m.effects("control", by="band"), lambda m: m.trim(0.1, 0.9).effects()):
        pd.testing.assert_frame_equal(result(loaded).tidy(), result(model).tidy(), check_exact=True)
    np.testing.assert_array_equal(
        loaded.predict_law(units, 0).atoms, model.predict_law(units, 0).atoms
    )


def test_a_classifier_with_its_own_code_is_left_behind_with_a_warning(draw_sample, tmp_path):
    s = draw_sample(60)
    model = paper(0, n_rounds=2, propensity=Homemade()).fit(s.X, s.A, s.Q)
    with pytest.warns(WCFWarning, match="Homemade"):
        model.save(tmp_path / "model.wcf")
    loaded = load(tmp_path / "model.wcf")
    np.testing.assert_array_equal(loaded.propensity_, model.propensity_)
    with pytest.raises(InputError, match="classifier"):
        loaded.trim()


def test_a_pickle_inside_the_file_is_never_opened(saved):
    pickled = io.BytesIO()
    np.save(pickled, np.array([{}], dtype=object), allow_pickle=True)
    rewrite(saved, lambda name, content: pickled.getvalue() if name == "0.npy" else content)
    with pytest.raises(InputError, match="allow_pickle"):
        load(saved)


def test_an_unknown_class_is_never_built(saved):
    rewrite(saved, lambda _, content: content.replace(b'"Grid"', b'"pathlib.Path"'))
    with pytest.raises(InputError, match="not a saved model.*pathlib.Path"):
        load(saved)


def test_a_tree_that_points_outside_itself_is_refused(saved):
    model = load(saved)
    model.learner_.booster_.trees_.child[0] = 10**6
    with pytest.raises(InputError, match="trees do not fit"):
        model.predict_law(model.units_, 1)


def test_a_later_format_asks_for_an_upgrade(saved):
    rewrite(saved, lambda _, content: content.replace(b'"version": 3', b'"version": 99'))
    with pytest.raises(InputError, match="format 99.*Upgrade"):
        load(saved)


def test_a_cut_file_is_called_damaged(saved):
    saved.write_bytes(saved.read_bytes()[:-200])
    with pytest.raises(InputError, match="damaged"):
        load(saved)


def test_a_failed_save_leaves_the_earlier_file(saved, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    before, model = saved.read_bytes(), load(saved)
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(OSError, match="No space.*model.wcf"):
        model.save(saved)
    assert [path.read_bytes() for path in saved.parent.iterdir()] == [before]


@pytest.mark.filterwarnings("ignore::wcf_core.WCFWarning")
@pytest.mark.parametrize("name", ["default", "paper", "paper_two_part"])
def test_format_1_still_opens(name):
    """These files were saved by the first release, with the results it gave. Never remake them."""
    model = load(FIXTURES / f"format_1_{name}.wcf")
    then = json.loads((FIXTURES / "format_1_results.json").read_text())[name]
    effects = model.effects().tidy()
    for column in ("estimate", "plug_in"):
        np.testing.assert_allclose(effects[column], then[column], rtol=1e-9, atol=1e-12)
    law = model.predict_law(model.units_.X[:2], 1)
    np.testing.assert_allclose(law.expect(lambda Q: Q), then["mean_quantiles"], rtol=1e-9)


def test_format_2_still_opens():
    """A balanced fit with records and a block left out, and its results. Never remake them."""
    model = load(FIXTURES / "format_2_blocks.wcf")
    assert model.units_.dropped == {"units in blocks with one arm": 4}
    then = pd.read_csv(FIXTURES / "format_2_results.csv")
    now = model.effects(
        by=np.where(np.arange(40) < 24, "early", "late"), functionals=["gini"]
    ).tidy()
    pd.testing.assert_frame_equal(now[list(then)], then, check_dtype=False, rtol=1e-8)


def test_format_3_still_opens():
    """A fit of three arms, and its results. Never remake them."""
    model = load(FIXTURES / "format_3_arms.wcf")
    assert list(model.units_.arms) == ["usual", "cash", "kind"]
    then = pd.read_csv(FIXTURES / "format_3_results.csv")
    pd.testing.assert_frame_equal(
        model.effects().tidy()[list(then)], then, check_dtype=False, rtol=1e-8
    )
