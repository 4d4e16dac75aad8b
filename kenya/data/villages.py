"""From the experiment's records to one row a village."""

import numpy as np
import pandas as pd

from applications.studies.data.flow import SampleFlow
from kenya.data.records import BASELINE, VILLAGE, WEIGHT
from wcf_core.arrays import Floats
from wcf_core.errors import InputError
from wcf_core.grid import Grid
from wcf_core.quantiles import grouped_quantiles, weighted_quantiles

GRID = Grid.midpoint(25)
QUANTILES = [f"q{k:02}" for k in range(1, len(GRID) + 1)]
MEASURES = [*BASELINE, "census_hh", "share_biz", "share_elig", "n_allents_BL"]
COLUMNS = [VILLAGE, "treat", "hi_sat", "subcounty", "n_hh_sample", *MEASURES, *QUANTILES]
SUBCOUNTIES = ("SIAYA", "UGUNJA", "UKWALA")

_HOUSEHOLDS, _CENSUS = "surveyed households", "census households"


def study_villages(assignment: pd.DataFrame, flow: SampleFlow) -> pd.DataFrame:
    flow.start("villages", "in the assignment file", len(assignment))
    in_study = assignment["flag_dropvill"] == 0
    kept = flow.keep(assignment, in_study, "villages", "dropped by the experimenters")
    check_labels(kept, "the assignment file")
    return kept.astype(dict.fromkeys([VILLAGE, "treat", "hi_sat"], np.int64)).reset_index(drop=True)


def check_labels(villages: pd.DataFrame, origin: str) -> None:
    for column, allowed in (("treat", (0, 1)), ("hi_sat", (0, 1)), ("subcounty", SUBCOUNTIES)):
        wrong = villages[~villages[column].isin(allowed)]
        if len(wrong):
            raise InputError(
                f"In {origin}, village {wrong[VILLAGE].iloc[0]} has {column} = "
                f"{wrong[column].iloc[0]}, not one of {', '.join(map(str, allowed))}. "
                "Restore the file from its source."
            )


def require_agreement(villages: pd.DataFrame, other: pd.DataFrame, column: str, file: str) -> None:
    """Stop if another file gives a village a different arm."""
    ours = other[VILLAGE].map(villages.set_index(VILLAGE)[column])
    codes = other.loc[ours.notna() & (ours != other[column]), VILLAGE].unique()
    if len(codes):
        raise InputError(
            f"'{column}' differs between the assignment and {file} in {len(codes)} of the "
            f"villages (first: {codes[0]}). Take all files from one replication package."
        )


def kept_households(
    households: pd.DataFrame, villages: pd.DataFrame, outcome: pd.Series, flow: SampleFlow
) -> pd.DataFrame:
    """Those with a positive weight and a value of `outcome`, which becomes a column."""
    require_agreement(villages, households, "treat", "the household file")
    kept = households.assign(outcome=outcome)
    flow.start(_HOUSEHOLDS, "in the household file", len(kept))
    in_study = kept[VILLAGE].isin(villages[VILLAGE])
    kept = flow.keep(kept, in_study, _HOUSEHOLDS, "not in a village of the study")
    kept = flow.keep(kept, np.isfinite(kept["outcome"]), _HOUSEHOLDS, "spending missing")
    kept = flow.keep(kept, kept[WEIGHT] > 0, _HOUSEHOLDS, "no positive weight")
    flow.record(_HOUSEHOLDS, "zero spending: kept", "note", (kept["outcome"] == 0).sum(), len(kept))
    for name in BASELINE.values():
        rule = f"{name} missing: left out of that village mean"
        flow.record(_HOUSEHOLDS, rule, "note", kept[name].isna().sum(), len(kept))
    return kept.astype({VILLAGE: np.int64})


def village_quantiles(households: pd.DataFrame) -> pd.DataFrame:
    """Indexed by village, in ascending order."""
    codes, villages = pd.factorize(households[VILLAGE], sort=True)
    Q = grouped_quantiles(households["outcome"], codes, GRID.levels, households[WEIGHT], "paper")
    return pd.DataFrame(Q, index=villages, columns=QUANTILES)


def control_quantiles(households: pd.DataFrame) -> Floats:
    """The households of all control villages as one sample."""
    control = households[households["treat"] == 0]
    return weighted_quantiles(control["outcome"], GRID.levels, control[WEIGHT], "paper")


def resampled(households: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Each village's households drawn with replacement, one village after another."""
    members = households.groupby(VILLAGE).indices
    rows = [members[code] for code in sorted(members)]
    return households.iloc[np.concatenate([r[rng.integers(0, len(r), len(r))] for r in rows])]


def village_table(
    villages: pd.DataFrame,
    households: pd.DataFrame,
    census: pd.DataFrame,
    totals: pd.DataFrame,
    flow: SampleFlow,
) -> pd.DataFrame:
    """`households` are the kept ones, and `totals` is the village file."""
    for column in ("treat", "hi_sat"):
        require_agreement(villages, totals, column, "the village file")
    sample = households.groupby(VILLAGE)
    measures = [
        sample.size().rename("n_hh_sample"),
        sample.agg(**{name: (source, "mean") for name, source in BASELINE.items()}),
        _census_measures(census, villages, flow),
        totals.set_index(VILLAGE)["n_allents_BL"],
        village_quantiles(households),
    ]
    surveyed = villages[VILLAGE].isin(households[VILLAGE])
    table = flow.keep(villages, surveyed, "villages", "no household left")
    for measure in measures:
        table = table.join(measure, on=VILLAGE)
    for name in MEASURES:
        if len(lacking := table.loc[table[name].isna(), VILLAGE]):
            raise InputError(
                f"The files give no {name} for {len(lacking)} of the villages (first: "
                f"{lacking.iloc[0]}). Take all files from one replication package."
            )
    return table.astype({"subcounty": str})[COLUMNS].reset_index(drop=True)


def _census_measures(
    census: pd.DataFrame, villages: pd.DataFrame, flow: SampleFlow
) -> pd.DataFrame:
    flow.start(_CENSUS, "in the census file", len(census))
    in_study = census[VILLAGE].isin(villages[VILLAGE])
    census = flow.keep(census, in_study, _CENSUS, "not in a village of the study")
    business = census["has_biz"].map({"YES": 1.0, "NO": 0.0}).astype(float)
    unanswered = {"has_biz": business.isna().sum(), "eligible": census["eligible"].isna().sum()}
    for name, count in unanswered.items():
        rule = f"{name} not answered: left out of that village share"
        flow.record(_CENSUS, rule, "note", count, len(census))
    groups = census.assign(business=business).groupby(VILLAGE)
    return groups.agg(
        census_hh=(VILLAGE, "size"), share_biz=("business", "mean"), share_elig=("eligible", "mean")
    )
