"""The two-stage randomisation: each village's saturation cluster and chance of treatment."""

from pathlib import Path

import numpy as np
import pandas as pd

from applications.studies.data.flow import SampleFlow
from applications.studies.data.source_tables import read_source
from applications.studies.sources.store import DataStore
from kenya import sources
from kenya.data.records import VILLAGE, read_assignment
from kenya.data.villages import study_villages
from wcf_core.arrays import Floats
from wcf_core.errors import InputError

COLUMNS = [VILLAGE, "treat", "hi_sat", "sat_cluster"]
_CLUSTER_NAME = "satlevel_name"


def read_design(path: Path) -> pd.DataFrame:
    return read_source(path, integers=COLUMNS, key=[VILLAGE])


def derive_design(assignment_path: Path) -> pd.DataFrame:
    """Clusters are numbered from 1, in the order in which ascending village codes meet them."""
    villages = study_villages(read_assignment(assignment_path, [_CLUSTER_NAME]), SampleFlow())
    clusters = pd.factorize(villages[_CLUSTER_NAME])[0] + 1
    if unnamed := int((clusters == 0).sum()):
        raise InputError(
            f"{assignment_path} has no {_CLUSTER_NAME} for {unnamed} villages. "
            "Restore the file from its source."
        )
    return villages.assign(sat_cluster=clusters)[COLUMNS]


def load_design(store: DataStore) -> pd.DataFrame:
    """The extract if it is on disk, and otherwise derived from the assignment file."""
    if extract := store.find(sources.DESIGN):
        return read_design(extract)
    return derive_design(store.get(sources.ASSIGNMENT))


def clusters_of(table: pd.DataFrame, design: pd.DataFrame) -> pd.Series:
    """The saturation cluster of each row of the village table."""
    clusters = table[VILLAGE].map(design.set_index(VILLAGE)["sat_cluster"])
    if len(unknown := table.loc[clusters.isna(), VILLAGE]):
        raise InputError(
            f"The design table lacks {len(unknown)} of the villages (first: {unknown.iloc[0]}). "
            "Restore the files from their sources."
        )
    return clusters.astype(np.int64)


def assignment_probability(table: pd.DataFrame) -> Floats:
    """Two thirds of villages were treated under high saturation, and a third under low."""
    return np.where(table["hi_sat"] == 1, 2 / 3, 1 / 3)
