import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings
from sklearn.base import BaseEstimator

from tests.released import surface
from wcf_core import Law, WassersteinCausalForest

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")

DATA = Path(os.environ["WCF_DATA"]).resolve() if os.environ.get("WCF_DATA") else None


@pytest.fixture(scope="session")
def data_dir():
    """The folder of third-party files."""
    if DATA is None:
        pytest.skip("needs the third-party files: set WCF_DATA (see data/README.md)")
    return DATA


@pytest.fixture(scope="module")
def offline(tmp_path_factory):
    """No download, an empty cache, and no data folder unless a test names one."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("WCF_OFFLINE", "1")
        patch.setenv("WCF_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.delenv("WCF_DATA", raising=False)
        yield


@pytest.fixture
def wcf(tmp_path, monkeypatch):
    """Runs the command in tmp_path, and returns its exit status."""
    from applications.cli import main

    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("WCF_TRACEBACK", raising=False)

    def run(*args):
        with pytest.raises(SystemExit) as stop:
            main([str(arg) for arg in args])
        return stop.value.code

    return run


@pytest.fixture
def short_fits(monkeypatch):
    """Puts a two-round booster in place of `paper()`, and of the default estimator in `module`."""
    paper = WassersteinCausalForest.paper

    def short(**settings):
        return paper(**settings | {"n_rounds": 2, "contrast_penalties": (50,)})

    def patch(module):
        monkeypatch.setattr(WassersteinCausalForest, "paper", short)
        monkeypatch.setattr(f"{module}.WassersteinCausalForest", short)

    return patch


@pytest.fixture
def copy_of(data_dir, tmp_path):
    """Makes a data folder with a writable copy of a study's files."""

    def copy(study):
        shutil.copytree(data_dir / study, tmp_path / "mine" / study, copy_function=shutil.copyfile)
        for folder in (tmp_path / "mine").rglob("*/"):
            folder.chmod(0o755)
        return tmp_path / "mine"

    return copy


class LinearLaw(BaseEstimator):
    """One atom: each arm's least-squares fit on the first `n_columns` covariates."""

    def __init__(self, n_columns=2):
        self.n_columns = n_columns

    def _basis(self, X):
        return np.c_[np.ones(len(X)), X[:, : self.n_columns]]

    def fit(self, sample):
        arms = [sample.subset(arm == sample.A) for arm in (0, 1)]
        self.coef_ = [np.linalg.lstsq(self._basis(arm.X), arm.Q)[0] for arm in arms]
        return self

    def predict_law(self, X, arm):
        return Law((self._basis(X) @ self.coef_[arm])[:, None], np.ones((len(X), 1)))


@pytest.fixture(scope="session")
def fit():
    def fit(units, known=None, n_columns=2, random_state=0, **settings):
        model = WassersteinCausalForest.paper(
            random_state, learner=LinearLaw(n_columns), n_jobs=1, **settings
        )
        return model.fit(units, propensity=known)

    return fit


@pytest.fixture(scope="session")
def keeps_released_files():
    """Checks that a folder has every file and column that each release's command wrote."""

    def check(command, folder):
        now = surface.files_in(folder)
        for release in surface.RELEASES:
            then = json.loads((release / "files.json").read_text(encoding="utf-8"))[command]
            assert then.keys() - now.keys() == set()
            for name, columns in then.items():
                assert [column for column in now[name] if column in columns] == columns, name

    return check


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("WCF_FORBID_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"skipped although WCF_FORBID_SKIPS is set: {report.longrepr}"
    return report
