"""The three studies' real units, as populations to draw from."""

import os
from functools import cache
from pathlib import Path

from applications.studies.sources.store import DataStore
from applications.studies.study import select_studies
from wcf_core import Units


@cache
def pool(study: str) -> Units:
    """With outcomes in SDs of the units' means. Raises MissingData without the study's files."""
    folder = os.environ.get("WCF_DATA")
    store = DataStore(Path(folder) if folder else None)
    units: Units = select_studies(study)[0].call("replication.run:sample", store)
    return units.replace(Q=units.Q / units.Q.mean(axis=1).std())
