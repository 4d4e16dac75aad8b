import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")

DATA = Path(os.environ["WCF_DATA"]).resolve() if os.environ.get("WCF_DATA") else None


@pytest.fixture(scope="session")
def data_dir():
    """The folder of third-party files."""
    if DATA is None:
        pytest.skip("needs the third-party files: set WCF_DATA (see data/README.md)")
    return DATA


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("WCF_FORBID_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"skipped although WCF_FORBID_SKIPS is set: {report.longrepr}"
    return report
