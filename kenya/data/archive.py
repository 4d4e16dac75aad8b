"""The tables of the author's archive, and the tests by which a copy of one is accepted."""

from pathlib import Path

import numpy as np
import pandas as pd

from applications.readers.options import Kind
from applications.studies.data.source_tables import read_source, require_close, require_hash
from kenya.data import pinned
from kenya.data.benchmarks import read_survey
from kenya.data.records import VILLAGE
from kenya.data.villages import COLUMNS, GRID, MEASURES, QUANTILES, check_labels
from wcf_core.arrays import Floats
from wcf_core.errors import InputError

_INTEGERS = [VILLAGE, "treat", "hi_sat", "n_hh_sample", "census_hh"]


def read_table(quantiles_path: Path, covariates_path: Path) -> pd.DataFrame:
    quantiles, covariates = _read_quantiles(quantiles_path), _read_covariates(covariates_path)
    if alone := sorted(set(quantiles[VILLAGE]) ^ set(covariates[VILLAGE])):
        raise InputError(
            f"Village {alone[0]} is in only one of {quantiles_path} and {covariates_path.name}. "
            "Download both again."
        )
    return covariates.merge(quantiles, on=VILLAGE)[COLUMNS]


def read_control(path: Path) -> Floats:
    """The pooled control quantiles, which cannot be recovered from the village rows."""
    table = read_source(path, ["u", "q_star_control"], key=["u"])
    if len(table) != len(GRID) or not np.allclose(table["u"], GRID.levels):
        raise InputError(f"{path} is not on the {len(GRID)} midpoint levels. Download it again.")
    return table["q_star_control"].to_numpy()


def _read_quantiles(path: Path) -> pd.DataFrame:
    return read_source(path, QUANTILES, integers=[VILLAGE], key=[VILLAGE])


def _read_covariates(path: Path) -> pd.DataFrame:
    labels = {"subcounty": Kind.CATEGORY}
    table = read_source(path, MEASURES, integers=_INTEGERS, others=labels, key=[VILLAGE])
    table["subcounty"] = table["subcounty"].astype(str).str.upper()
    check_labels(table, str(path))
    return table


def check_quantiles(path: Path) -> None:
    require_hash(_read_quantiles(path)[QUANTILES], pinned.HASHES["quantiles"], "quantiles")


def check_covariates(path: Path) -> None:
    table = _read_covariates(path)
    for name, column in (("treatment labels", "treat"), ("baseline assets", "assets_mod")):
        require_hash(table[column], pinned.HASHES[name], name)


def check_control(path: Path) -> None:
    require_hash(read_control(path), pinned.HASHES["control quantiles"], "control quantiles")


def check_survey(path: Path) -> None:
    benchmark = read_survey(path).benchmark(pinned.STUDY_RATE)
    require_close(benchmark, pinned.KIHBS, 0.01, "mean, median or shares")
