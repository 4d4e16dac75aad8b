import json
import os
import shutil
from pathlib import Path

import pytest
from hypothesis import settings

from tests.released import surface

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
    from wcf_core import WassersteinCausalForest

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
