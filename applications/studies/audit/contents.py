"""A check of every cell of an archived table, for files that have no published checksum."""

import hashlib
from collections.abc import Mapping
from pathlib import Path

from applications.readers.options import Kind, ReadOptions
from applications.readers.table import read_table
from applications.studies.audit.result import Check
from applications.studies.sources.store import DataStore


def content_digest(path: Path) -> str:
    """The same for any spelling of the file whose numbers agree to nine significant digits."""
    frame = read_table(path, {"*": Kind.ANY}, ReadOptions()).frame.dropna(axis=1, how="all")
    columns = frame.rename(columns=str.lower).sort_index(axis=1)
    rows = sorted(columns.to_csv(index=False, float_format="%.8e").splitlines())
    return hashlib.sha256("\n".join(rows).encode()).hexdigest()[:16]


def content_checks(store: DataStore, digests: Mapping[str, str]) -> list[Check]:
    """For the files, by `Source.path`, that this run has used."""
    found = {path: content_digest(store.used[path].path) for path in digests if path in store.used}
    return [
        Check(f"Every cell of {path}, to nine digits", digests[path], ours, ours == digests[path])
        for path, ours in found.items()
    ]
