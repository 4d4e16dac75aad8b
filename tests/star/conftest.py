import pytest

from applications.sources.store import DataStore
from star.build import build_classrooms
from star.records import get_records


@pytest.fixture(scope="module", autouse=True)
def offline(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("WCF_OFFLINE", "1")
        patch.setenv("WCF_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.delenv("WCF_DATA", raising=False)
        yield


@pytest.fixture(scope="module")
def records(offline, data_dir):
    return get_records(DataStore(data_dir))


@pytest.fixture(scope="module")
def built(records):
    return build_classrooms(records)
