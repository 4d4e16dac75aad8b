import gzip
import hashlib
import random
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from applications.studies.sources import download
from applications.studies.sources.source import Source
from applications.studies.sources.store import DataStore, MissingData, left_out
from applications.studies.study import Study
from wcf_core import InputError

BODY = random.Random(0).randbytes(400_000)
OTHER = random.Random(1).randbytes(400_000)
PINNED = Source("toy/file.bin", "A file", "CC0", sha256=hashlib.sha256(BODY).hexdigest())


def reply(body=BODY, status=200, cut=None, ranges=True, **headers):
    def send(handler):
        wanted = handler.headers.get("Range") if ranges and status == 200 else None
        if handler.headers.get("If-Range", headers.get("ETag")) != headers.get("ETag"):
            wanted = None
        start = int(wanted[len("bytes=") : -1]) if wanted else 0
        if wanted and start >= len(body):
            return reply(b"", 416)(handler)
        handler.send_response(206 if wanted else status)
        if wanted:
            handler.send_header("Content-Range", f"bytes {start}-{len(body) - 1}/{len(body)}")
        handler.send_header("Content-Length", str(len(body) - start))
        for name, value in headers.items():
            handler.send_header(name.replace("_", "-"), value)
        handler.end_headers()
        return handler.wfile.write(body[start:][:cut])

    return send


@pytest.fixture
def source(server):
    return replace(PINNED, url=server.url)


def cached(tmp_path):
    return sorted(path.name for path in (tmp_path / "cache").rglob("file*"))


def test_a_download_is_cached(server, source, tmp_path):
    server.replies = [reply()]
    assert DataStore().get(source).read_bytes() == BODY
    assert DataStore().get(source) == tmp_path / "cache/toy/file.bin"
    assert len(server.requests) == 1
    assert cached(tmp_path) == ["file.bin"]


@pytest.mark.parametrize(
    "replies",
    [
        [reply(b"", 503), reply(b"", 429, Retry_After="0"), reply()],
        [reply(cut=100_000), reply(ranges=False)],
        [reply(OTHER), reply()],
        [reply(OTHER, cut=100_000), reply()],
        [reply(gzip.compress(BODY), Content_Encoding="gzip")],
    ],
    ids=["busy", "no ranges", "damaged once", "stale start", "compressed"],
)
def test_recovery(server, source, replies, tmp_path):
    server.replies = list(replies)
    assert DataStore().get(source).read_bytes() == BODY
    assert cached(tmp_path) == ["file.bin"]


def test_cut_connections_resume_for_as_long_as_they_advance(server, source):
    server.replies = [reply(cut=70_000)]
    assert DataStore().get(source).read_bytes() == BODY
    starts = [int(request["Range"][len("bytes=") : -1]) for request in server.requests[1:]]
    assert len(starts) > download.RETRIES
    assert starts == sorted(set(starts))


def test_a_later_run_resumes(server, source, tmp_path):
    server.replies = [reply(cut=200_000), reply(cut=0)]
    with pytest.raises(MissingData, match="kept being cut"):
        DataStore().get(source)
    assert "file.bin" not in cached(tmp_path)
    server.replies = [reply()]
    assert DataStore().get(source).read_bytes() == BODY
    assert int(server.requests[-1]["Range"][len("bytes=") : -1]) > 100_000


def test_a_complete_leftover_does_not_block(server, source, tmp_path):
    (tmp_path / "cache/toy").mkdir(parents=True)
    (tmp_path / "cache/toy/file.bin.part").write_bytes(OTHER)
    server.replies = [reply()]
    assert DataStore().get(source).read_bytes() == BODY


@pytest.mark.parametrize("tags", [({"ETag": '"old"'}, {"ETag": '"new"'}), ({}, {})])
def test_two_versions_of_an_unpinned_file_are_never_spliced(server, source, tags):
    server.replies = [reply(OTHER, cut=200_000, **tags[0]), reply(**tags[1])]
    assert DataStore().get(replace(source, sha256=None)).read_bytes() == BODY


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (reply(b"", 404), "HTTP 404, the server has no such file"),
        (reply(b"", 403), "HTTP 403, the server refuses"),
        (reply(b"", 429), "HTTP 429.*try again later"),
        (reply(b"", 503, Retry_After="86400"), "HTTP 503.*try again later"),
        (reply(b"\n<!DOCTYPE html><title>Sign in</title>"), "web page"),
        (reply(OTHER), "SHA-256"),
        (reply(b""), "empty"),
    ],
)
def test_a_failure_says_why_and_what_to_put_where(
    server, source, answer, message, tmp_path, monkeypatch
):
    monkeypatch.setattr(download, "LONGEST_WAIT_SECONDS", 0.01)
    server.replies = [answer]
    with pytest.raises(MissingData, match=message) as error:
        DataStore().get(source)
    assert f"toy/file.bin from {server.url}" in str(error.value)
    assert str(tmp_path / "cache") in str(error.value)
    assert cached(tmp_path) == []


def test_a_silent_server_times_out(server, source, monkeypatch):
    monkeypatch.setattr(download, "TIMEOUT_SECONDS", (1, 0.05))
    server.replies = [lambda handler: time.sleep(0.2)]
    with pytest.raises(MissingData, match="did not answer"):
        DataStore().get(source)


def test_one_error_names_every_file_of_an_unreachable_host(server):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{closed.getsockname()[1]}/"
        sources = [replace(PINNED, path=f"toy/{name}", url=url + name) for name in "ab"]
        with pytest.raises(MissingData, match="2 files.*could not be reached.*toy/a.*toy/b"):
            DataStore().get_all(*sources)


def test_offline_makes_no_request(server, source, monkeypatch):
    monkeypatch.setenv("WCF_OFFLINE", "1")
    with pytest.raises(MissingData, match="WCF_OFFLINE"):
        DataStore().get(source)
    assert server.requests == []


def test_two_runs_at_once_download_once(server, source):
    server.replies = [reply()]
    with ThreadPoolExecutor(2) as pool:
        paths = list(pool.map(lambda _: DataStore().get(source), range(2)))
    assert [path.read_bytes() for path in paths] == [BODY, BODY]
    assert len(server.requests) == 1


def sums_to_three(path):
    if sum(map(int, path.read_text().split())) != 3:
        raise ValueError("the numbers do not sum to 3")


@pytest.mark.parametrize(("body", "fault"), [(b"1\n5\n", "sum to 3"), (b"3\n", "2 bytes, not 4")])
def test_a_download_needs_both_size_and_content(server, source, body, fault):
    by_content = replace(source, sha256=None, size=4, check=sums_to_three)
    server.replies = [reply(body)]
    with pytest.raises(MissingData, match=fault):
        DataStore().get(by_content)
    server.replies = [reply(b"1\n2\n")]
    assert DataStore().get(by_content).read_text() == "1\n2\n"


@pytest.mark.parametrize("place", ["toy/file.bin", "file.bin", "toy/unzipped/code/FILE.BIN"])
def test_a_file_placed_by_hand_comes_first(server, source, place, tmp_path):
    path = tmp_path / "mine" / place
    path.parent.mkdir(parents=True)
    path.write_bytes(BODY)
    assert DataStore(tmp_path / "mine").get(source).samefile(path)
    assert server.requests == []


def test_a_changed_file_of_the_user_is_refused_and_kept(server, source, tmp_path):
    (tmp_path / "file.bin").write_bytes(OTHER)
    with pytest.raises(InputError, match="not the expected file.*SHA-256"):
        DataStore(tmp_path).get(source)
    lenient = DataStore(tmp_path, tolerate_changes=True)
    assert lenient.get(source).read_bytes() == OTHER
    assert "SHA-256" in lenient.used[source.path].fault


def test_a_damaged_cache_is_mended(server, source, tmp_path):
    server.replies = [reply()]
    DataStore().get(source).write_bytes(BODY[:10])
    assert DataStore().get(source).read_bytes() == BODY


def test_an_unwritable_cache_names_the_way_out(server, source, tmp_path):
    (tmp_path / "cache").write_text("a file")
    with pytest.raises(MissingData, match="WCF_CACHE"):
        DataStore().get(source)


def test_wcf_data_lists_fetches_and_verifies(server, source, wcf, monkeypatch, tmp_path):
    large = replace(source, path="toy/large.bin", raw=True)
    study = Study("toy", "Toy", (source, large))
    monkeypatch.setattr(
        "applications.studies.inventory.command.select_studies", lambda name: [study]
    )
    server.replies = [reply()]
    status, out, _ = wcf("data")
    assert status == 0
    assert all(text in out for text in (server.url, "CC0", "toy/file.bin: MISSING"))
    assert wcf("data", "verify")[0] == 2
    assert wcf("data", "fetch", "toy")[0] == 0
    assert len(server.requests) == 1
    assert wcf("data", "verify")[0] == 0
    assert wcf("data", "verify", "--raw")[0] == 2
    (tmp_path / "cache/toy/file.bin").write_bytes(OTHER)
    status, out, _ = wcf("data", "verify")
    assert (status, "DAMAGED" in out) == (1, True)
    server.replies = [reply(b"", 404)]
    status, _, err = wcf("data", "fetch", "--raw")
    assert (status, "Error" in err) == (2, True)


@pytest.mark.parametrize("status", [400, 404])
def test_a_refused_range_is_followed_by_one_request_for_the_whole(server, source, status, tmp_path):
    server.replies = [reply(cut=200_000), reply(b"", status), reply()]
    assert DataStore().get(source).read_bytes() == BODY
    assert ["Range" in request for request in server.requests] == [False, True, False]
    assert cached(tmp_path) == ["file.bin"]


def test_each_source_sends_its_own_agent(server, source):
    server.replies = [reply()]
    DataStore().get(source)
    DataStore().get(replace(source, path="toy/other.bin", agent=None))
    ours, usual = (request["User-Agent"] for request in server.requests)
    assert ours == "wasserstein-causal-forests" and usual.startswith("python-requests")


def test_a_silent_host_is_asked_twice_and_named_in_the_note(server, source, monkeypatch):
    monkeypatch.setattr(download, "TIMEOUT_SECONDS", (1, 0.1))
    server.replies, store = [lambda handler: time.sleep(0.3)], DataStore()
    for path in ("toy/a.bin", "toy/b.bin"):
        with pytest.raises(MissingData) as error:
            store.get(replace(source, path=path))
    assert len(server.requests) == 2
    assert "did not answer" in left_out("The variant", error.value)


@pytest.mark.parametrize(
    "body",
    [
        b'{"status": "ERROR", "message": "Sign the guestbook first."}',
        b"<html><style>p {}</style><p>Sign the <b>guestbook</b>\x1b first.</p>",
    ],
)
def test_a_hosts_own_reason_is_passed_on_as_text(server, source, body):
    server.replies = [reply(body, 400)]
    with pytest.raises(MissingData, match='says: "Sign the guestbook first".*Put under'):
        DataStore().get(source)


def test_a_missing_file_of_certificates_is_named(server, source, monkeypatch, tmp_path):
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "absent.pem"))
    with pytest.raises(MissingData, match="absent.pem; correct or unset REQUESTS_CA_BUNDLE"):
        DataStore().get(replace(source, url=server.url.replace("http", "https")))
