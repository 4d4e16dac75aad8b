"""A third-party file, and the test of whether a file on disk is that file."""

import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from applications.checksum import sha256_of

_HTML_STARTS = (b"<!doctype html", b"<html", b"<head", b"<body", b"<!--", b"<?xml")


@dataclass(frozen=True)
class Source:
    """`path` is the file's place under a data folder, such as "star/STAR_Students.tab".

    A file is accepted by `sha256` where its producer's bytes are known. Otherwise `check` reads
    its content and raises ValueError, saying what is wrong; a download must also have `size`
    bytes. A source without a `url` is placed by hand, as `advice` explains. `alternatives` are
    other forms of the same data, used when found on disk. `raw` marks what a default replication
    does not need. `agent` is the User-Agent to send, and None is that of the library requests.
    """

    path: str
    title: str
    licence: str
    url: str | None = None
    sha256: str | None = None
    size: int | None = None
    check: Callable[[Path], object] | None = None
    raw: bool = False
    advice: str = ""
    alternatives: tuple["Source", ...] = ()
    agent: str | None = "wasserstein-causal-forests"

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]

    @property
    def accepted_by(self) -> str:
        return "checksum" if self.sha256 else "content" if self.check else "file type only"

    def fault(self, path: Path, *, downloaded: bool = False) -> str | None:
        """Why `path` is not this file, or None if it is."""
        with path.open("rb") as file:
            start = file.read(512)
        if not start:
            return "it is empty"
        if start.lstrip(b"\xef\xbb\xbf \t\r\n").lower().startswith(_HTML_STARTS):
            return "it is a web page, not data"
        size = path.stat().st_size
        # A copy placed by hand may have been saved again, so its content alone decides.
        if self.size not in (None, size) and (downloaded or self.check is None):
            return f"it has {size:,} bytes, not {self.size:,}"
        if self.sha256 and (found := sha256_of(path)) != self.sha256:
            return f"its SHA-256 checksum starts {found[:12]}, not {self.sha256[:12]}"
        if self.check:
            try:
                self.check(path)
            except (ValueError, LookupError, EOFError, zipfile.BadZipFile) as error:
                return " ".join(str(error).split()).rstrip(".")
        return None
