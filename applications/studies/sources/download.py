"""Fetch one file over HTTP: retried, resumed, verified, and only then given its name."""

import html
import json
import os
import re
import textwrap
import time
from pathlib import Path

import requests
from filelock import FileLock
from requests.adapters import HTTPAdapter
from urllib3.util.retry import Retry

from applications.reporting.terminal import progress
from applications.studies.sources.source import Source

TIMEOUT_SECONDS = (10, 20)  # to connect, and between bytes
RETRIES = 3
BACKOFF_SECONDS = 0.5
LONGEST_WAIT_SECONDS = 60
_CHUNK_BYTES = 1 << 16
_LONGEST_REASON = 200
_CERTIFICATE_VARIABLES = ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE")
_REFUSALS = {
    401: "the server wants a login",
    403: "the server refuses scripted downloads",
    404: "the server has no such file",
    410: "the server no longer has the file",
    429: "the server is limiting requests; try again later",
    503: "the server is unavailable; try again later",
}


class DownloadError(Exception):
    """The message says why the file could not be had."""


class Unreachable(DownloadError):
    """No connection could be made, so other files on that host are not worth trying."""


class _PatientRetry(Retry):
    def parse_retry_after(self, retry_after: str) -> float:
        return min(super().parse_retry_after(retry_after), LONGEST_WAIT_SECONDS)


def _session(agent: str | None) -> requests.Session:
    retry = _PatientRetry(
        total=RETRIES,
        connect=1,
        read=1,
        backoff_factor=BACKOFF_SECONDS,
        status_forcelist=(429, 500, 502, 503, 504),
        raise_on_status=False,
    )
    session = requests.Session()
    for scheme in ("http://", "https://"):
        session.mount(scheme, HTTPAdapter(max_retries=retry))
    # Byte ranges count the file's own bytes only if it travels uncompressed.
    session.headers["Accept-Encoding"] = "identity"
    if agent is not None:
        session.headers["User-Agent"] = agent
    return session


class _Partial:
    """The bytes received so far, and the server's tag for the version that they belong to."""

    def __init__(self, target: Path) -> None:
        self.path = target.with_name(f"{target.name}.part")
        self._tag = target.with_name(f"{target.name}.part.tag")

    @property
    def size(self) -> int:
        return self.path.stat().st_size if self.path.exists() else 0

    def resume_headers(self, source: Source) -> dict[str, str]:
        """Resume only if a change of the file in between would be noticed."""
        tag = self._tag.read_text(encoding="latin-1") if self._tag.exists() else ""
        if not self.size or not (tag or source.sha256):
            return {}
        return {"Range": f"bytes={self.size}-"} | ({"If-Range": tag} if tag else {})

    def restart(self, response: requests.Response) -> None:
        self.discard()
        tag = response.headers.get("ETag", "")
        if not tag or tag.startswith("W/"):
            tag = response.headers.get("Last-Modified", "")
        if tag and "Content-Encoding" not in response.headers:
            self._tag.write_text(tag, encoding="latin-1")

    def discard(self) -> None:
        self.path.unlink(missing_ok=True)
        self._tag.unlink(missing_ok=True)


def _receive(session: requests.Session, url: str, source: Source, partial: _Partial) -> bool:
    """Make one request, and say whether the file is now complete."""
    ranged = partial.resume_headers(source)
    try:
        response = session.get(url, headers=ranged, stream=True, timeout=TIMEOUT_SECONDS)
    except requests.exceptions.SSLError as error:
        raise Unreachable("the server's certificate could not be verified") from error
    except (requests.ConnectionError, requests.Timeout) as error:
        raise Unreachable("the server could not be reached or did not answer") from error
    except requests.RequestException as error:
        raise DownloadError(f"the request failed ({type(error).__name__})") from error
    except OSError as error:  # requests' own, for a file of certificates that is not there
        named = [name for name in _CERTIFICATE_VARIABLES if os.environ.get(name)]
        remedy = f"; correct or unset {named[0]}" if named else ""
        raise Unreachable(f"{error}{remedy}") from error
    with response:
        status = response.status_code
        span = re.fullmatch(r"bytes (\d+)-\d+/(\d+|\*)", response.headers.get("Content-Range", ""))
        length = response.headers.get("Content-Length", "")
        if status == 200:
            partial.restart(response)
            plain = length.isdigit() and "Content-Encoding" not in response.headers
            total = int(length) if plain else None
        elif status == 206 and span and int(span[1]) == partial.size:
            total = int(span[2]) if span[2].isdigit() else None
        elif status in (206, 416) or (ranged and 400 <= status < 500):
            partial.discard()
            return False
        else:
            refusal = _REFUSALS.get(status, response.reason)
            raise DownloadError(f"HTTP {status}, {refusal}{_explanation(response)}")
        with (
            progress(f"Downloading {source.name}", total or source.size, in_bytes=True) as advance,
            partial.path.open("ab") as file,
        ):
            advance(file.tell())
            try:
                for chunk in response.iter_content(_CHUNK_BYTES):
                    advance(file.write(chunk))
            except requests.RequestException:
                return False
    return total is None or partial.size >= total


def _explanation(response: requests.Response) -> str:
    """The host's own reason, from the start of a body of JSON, HTML or text."""
    try:
        text = next(response.iter_content(_CHUNK_BYTES), b"").decode("utf-8", "replace")
    except requests.RequestException:
        return ""
    try:
        text = str(json.loads(text)["message"])
    except (ValueError, LookupError, TypeError):
        text = html.unescape(re.sub(r"(?is)<(script|style)\b.*?</\1>|<[^>]*>", " ", text))
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    reason = textwrap.shorten(printable, _LONGEST_REASON, placeholder=" ...").strip(" .")
    return f' (the host says: "{reason}")' if reason and "\ufffd" not in reason else ""


def _complete(session: requests.Session, url: str, source: Source, partial: _Partial) -> None:
    """Ask again after each cut, for as long as the attempts get further."""
    furthest, stalls = partial.size, 0
    while not _receive(session, url, source, partial):
        stalls = 0 if partial.size > furthest else stalls + 1
        furthest = max(furthest, partial.size)
        if stalls > RETRIES:
            raise DownloadError(f"the connection kept being cut, after {furthest:,} bytes")
        time.sleep(BACKOFF_SECONDS * stalls)


def download(source: Source, url: str, target: Path) -> None:
    """Put `source` at `target`, or raise DownloadError and leave `target` as it was."""
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = _Partial(target)
    with FileLock(target.parent / ".lock"), _session(source.agent) as session:
        if target.exists() and source.fault(target) is None:
            return  # another process fetched it while this one waited
        # A second pass mends a transfer that was damaged, or resumed from stale bytes.
        for _ in range(2):
            _complete(session, url, source, partial)
            fault = source.fault(partial.path, downloaded=True)
            if fault is None:
                partial.path.replace(target)
            partial.discard()
            if fault is None:
                return
        raise DownloadError(f"the server sent the wrong file: {fault}")
