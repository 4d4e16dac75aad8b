"""The inputs of a run, as a table."""

from collections.abc import Iterable
from dataclasses import astuple, dataclass, fields

import pandas as pd

from applications.checksum import sha256_of
from applications.reporting.tables import Table
from applications.studies.sources.store import DataStore


@dataclass(frozen=True)
class Input:
    """A row of the provenance table."""

    file: str
    content: str
    source: str
    licence: str
    sha256: str
    route: str = "ships with the package"


def provenance_table(store: DataStore, shipped: Iterable[Input], name: str | None = None) -> Table:
    """Files go by their place in a data folder, so the table holds no path of this machine."""
    inputs = list(shipped)
    for found in store.used.values():
        source = found.source
        verified = f"accepted by {source.accepted_by}" if found.fault is None else "NOT ACCEPTED"
        origin = "data folder" if found.route == "data folder" else "download cache"
        inputs.append(
            Input(
                source.path,
                source.title,
                source.url or "placed by hand",
                source.licence,
                sha256_of(found.path),
                f"{origin}, {verified}",
            )
        )
    frame = pd.DataFrame(map(astuple, inputs), columns=[field.name for field in fields(Input)])
    return Table("Inputs", frame, name=name)
