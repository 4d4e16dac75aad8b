"""The public STAR files: Achilles et al. (2008), doi:10.7910/DVN/SIWH9F."""

import gzip
import hashlib
import zlib
from dataclasses import replace
from pathlib import Path

from applications.studies.sources.source import Source

DOI = "https://doi.org/10.7910/DVN/SIWH9F"
LICENCE = "CC0 1.0"
_DATAVERSE = "https://dataverse.harvard.edu/api/access/datafile/"
# The same records converted from the R copy of the data set, which spells unused columns otherwise.
_CONVERTED_STUDENTS = "8b04947c990b6bdad4455bc1f672ef937e0717534a35b546cbe340b1460ddbc1"


def _with_copies(source: Source, *other_hashes: str) -> Source:
    """Also accept, from disk, the same table gzipped or saved with Windows line ends."""

    def check(path: Path) -> None:
        content = path.read_bytes()
        try:
            content = gzip.decompress(content) if path.suffix.lower() == ".gz" else content
        except (gzip.BadGzipFile, zlib.error, EOFError) as error:
            raise ValueError("it is not a complete gzip file") from error
        text = content.removeprefix(b"\xef\xbb\xbf").replace(b"\r\n", b"\n")
        found = hashlib.sha256(text).hexdigest()
        if found not in (source.sha256, *other_hashes):
            raise ValueError(f"its SHA-256 checksum starts {found[:12]}, not {source.sha256:.12}")

    copy = replace(source, title=f"{source.title}, local copy", sha256=None, size=None, check=check)
    return replace(source, alternatives=(copy, replace(copy, path=f"{source.path}.gz")))


STUDENTS = _with_copies(
    Source(
        "star/STAR_Students.tab",
        "Pupil records, Achilles et al. (2008)",
        LICENCE,
        url=f"{_DATAVERSE}666716",
        sha256="769be163ed54515858efa60b1a069c49ca0c475f0b0f9f5bdf90413be9d3ba97",
        size=13_094_524,
        raw=True,
    ),
    _CONVERTED_STUDENTS,
)
SCHOOLS = _with_copies(
    Source(
        "star/STAR_K-3_Schools.tab",
        "School records, Achilles et al. (2008)",
        LICENCE,
        url=f"{_DATAVERSE}666717",
        sha256="776f2d3c4c09f047bfdfa5ce9406ed745ded425c4f5b4721f2c48aa81389cba9",
        size=12_078,
        raw=True,
    )
)
