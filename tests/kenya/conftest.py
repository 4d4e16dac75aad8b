import numpy as np
import pandas as pd
import pytest

FIRST_CODE = 601010101001  # too large for 32 bits, whole or floating
FILES = {
    "assignment": "code/rawdata/GE_Treat_Status_Master_PUBLIC.dta",
    "households": "code/data/GE_HHLevel_ECMA.dta",
    "census": "code/rawdata/GE_HH-Census-BL_PUBLIC.dta",
    "villages": "code/data/GE_VillageLevel_ECMA.dta",
}


@pytest.fixture(autouse=True)
def isolated(offline):
    """No test of this study downloads anything."""


@pytest.fixture
def experiment():
    """Four villages and a dropped one, in the experiment's schema.

    Village v has households that spend 1000 (v + 1) times 4, 3, 2 and 1, the first of weight 7.
    """
    codes = FIRST_CODE + np.arange(5.0)
    arms = pd.DataFrame(
        {"village_code": codes, "treat": [0, 1, 0, 1, np.nan], "hi_sat": [0, 0, 1, 1, np.nan]}
    )
    spending = np.outer([1000, 2000, 3000, 4000], [4, 3, 2, 1]).ravel().astype(np.float32)
    households = {
        "village_code": codes[:4].repeat(4),
        "treat": np.int8([0, 1, 0, 1]).repeat(4),
        "nondurables_exp_pc": spending,
        "nondurables_exp_pc_PPP": spending / np.float32(40),
        "durables_exp_pc": np.float32(500),
        "hhweight_EL": np.tile(np.float32([7, 1, 1, 1]), 4),
        "p1_assets_wins_PPP_BL": np.tile([100, 200, np.nan, 600], 4) + np.arange(4).repeat(4),
        "hhsize1_BL": np.int8([100, 120, 110, 126] * 3 + [1, 2, 3, 4]),
        "h1_8_electricity_BL": np.float32([1, 0, 0, 0] * 3 + [1, 1, 0, 0]),
    }
    census = {
        "village_code": codes.repeat(5),
        "has_biz": ["yes", "no", "no", "", "refused"] * 5,
        "eligible": [1, 0, 0, 0, np.nan] * 5,
    }
    return {
        "assignment": arms.assign(
            flag_dropvill=[0, 0, 0, 0, 1],
            subcounty=["SIAYA", "UGUNJA", "UKWALA", "SIAYA", ""],
            satlevel_name=["WEST", "WEST", "EAST", "EAST", ""],
        ),
        "households": pd.DataFrame(households),
        "census": pd.DataFrame(census),
        "villages": arms.head(4).assign(n_allents_BL=np.float32([0.964, 2, 3, 4])),
    }


@pytest.fixture
def data_copy(copy_of):
    return copy_of("kenya")


@pytest.fixture
def unpack(data_copy):
    """Write Stata files into the data folder, as the experiment's package lays them out."""

    def write(frames):
        for name, frame in frames.items():
            path = data_copy / "kenya/package" / FILES[name]
            path.parent.mkdir(parents=True, exist_ok=True)
            labels = {"treat": {0: "Control", 1: "Treatment"}} if "treat" in frame else None
            frame.to_stata(path, write_index=False, version=118, value_labels=labels)
        return data_copy

    return write
