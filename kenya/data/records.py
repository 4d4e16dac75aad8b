"""The experiment's Stata files (Egger et al., 2022), read as numeric codes in float64."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from applications.readers.options import Kind
from applications.studies.data.source_tables import read_source

VILLAGE = "village_code"
SPENDING, SPENDING_PPP = "nondurables_exp_pc", "nondurables_exp_pc_PPP"
DURABLES = "durables_exp_pc"
WEIGHT = "hhweight_EL"
BASELINE = {
    "assets_mod": "p1_assets_wins_PPP_BL",
    "hhsize_bl": "hhsize1_BL",
    "elec_bl": "h1_8_electricity_BL",
}


def read_assignment(path: Path, labels: Sequence[str] = ()) -> pd.DataFrame:
    """Every village that was randomised. Those dropped later may have no values."""
    numbers, texts = ["flag_dropvill", "treat", "hi_sat"], ["subcounty", *labels]
    return _read(path, numbers, texts, key=[VILLAGE])


def read_households(path: Path, more: Sequence[str] = ()) -> pd.DataFrame:
    """In the file's order, on which the quantiles of tied values depend."""
    return _read(path, ["treat", SPENDING, SPENDING_PPP, WEIGHT, *BASELINE.values(), *more])


def read_census(path: Path) -> pd.DataFrame:
    return _read(path, ["eligible"], ["has_biz"])


def read_villages(path: Path) -> pd.DataFrame:
    return _read(path, ["treat", "hi_sat", "n_allents_BL"], key=[VILLAGE])


def _read(
    path: Path, numbers: Sequence[str], texts: Sequence[str] = (), key: Sequence[str] = ()
) -> pd.DataFrame:
    # A village code has twelve digits, which float64 holds exactly.
    frame = read_source(
        path,
        [VILLAGE, *numbers],
        others=dict.fromkeys(texts, Kind.CATEGORY),
        blanks=[*numbers, *texts, *([] if key else [VILLAGE])],
        key=key,
    )
    capitals = {name: frame[name].astype("string").str.upper() for name in texts}
    return frame.assign(**capitals).astype({VILLAGE: "Int64"})
