import pytest

from applications.studies.sources.store import DataStore
from star.data.build import build_classrooms
from star.data.records import get_records


@pytest.fixture(autouse=True)
def isolated(offline):
    """No test of this study downloads anything."""


@pytest.fixture(scope="module")
def records(offline, data_dir):
    return get_records(DataStore(data_dir))


@pytest.fixture(scope="module")
def built(records):
    return build_classrooms(records)
