"""The paper's Kenya sample, its fits and their variants."""

from dataclasses import replace

import numpy as np
import pandas as pd

from applications.studies.replication.covariates import quartile_labels, rank_score, standardised
from applications.studies.replication.fits import SEEDS, Specification
from applications.studies.sources.store import DataStore, MissingData, left_out
from kenya.data.build import Villages, load_households
from kenya.data.records import DURABLES, SPENDING, VILLAGE
from kenya.data.villages import QUANTILES, control_quantiles, resampled, village_quantiles
from wcf_core import Units

DESCRIPTION = (
    "In rural western Kenya, poor households in randomly chosen villages received a large cash "
    "transfer (Egger et al., 2022). A unit is one village. Its outcome is the distribution of "
    "its households' spending on food and other nondurables, in shillings a person a year, "
    "estimated from about twelve households."
)
SCALE = "Effect of transfers (shillings a person a year)"
MODERATOR = "assets_bl_village_mean"
_LARGE_SAMPLE = 15
_FEWEST_AN_ARM = 5
_NOISE_SEED_OFFSET = 20_000


def paper_units(table: pd.DataFrame) -> Units:
    """The paper uses neither the saturation clusters nor their level."""
    measures = {
        "hhsize_bl_village_mean": table["hhsize_bl"],
        "electricity_bl_village_share": table["elec_bl"],
        "log_census_households": np.log(table["census_hh"]),
        "census_share_nonag_business": table["share_biz"],
        "baseline_enterprises_per_capita": table["n_allents_BL"] / table["census_hh"],
    }
    X = pd.DataFrame(
        {MODERATOR: rank_score(table["assets_mod"])}
        | {name: standardised(values) for name, values in measures.items()}
        | {
            f"subcounty_{name.lower()}": (table["subcounty"] == name).to_numpy(float)
            for name in ("UGUNJA", "UKWALA")
        }
    )
    Q = table[QUANTILES].to_numpy()
    return Units(X, table["treat"].to_numpy(), Q, ids=table[VILLAGE].to_numpy())


def primary(study: Villages) -> Specification:
    units = paper_units(study.table)
    quartiles = pd.Categorical(quartile_labels(units.X[MODERATOR]))
    return Specification("primary", units, study.references, quartiles)


def placebo(main: Specification) -> Specification:
    return replace(main, name="placebo", by=None, placebo=True)


def saturation_variants(table: pd.DataFrame, main: Specification) -> list[Specification]:
    return [
        Specification(name, main.units.subset(table["hi_sat"].to_numpy() == level), main.reference)
        for level, name in enumerate(("low_saturation", "high_saturation"))
    ]


def variants(
    study: Villages, main: Specification, store: DataStore, notes: list[str]
) -> list[Specification]:
    """Those that the files allow. Subsets keep the full sample's covariates and benchmarks."""
    table = study.table
    found = saturation_variants(table, main)
    large = table["n_hh_sample"].to_numpy() >= _LARGE_SAMPLE
    if np.bincount(main.units.A[large], minlength=2).min() >= _FEWEST_AN_ARM:
        found.append(Specification("min_15", main.units.subset(large), main.reference))
    else:
        notes.append(
            f"The variant min_15 was left out: an arm has fewer than {_FEWEST_AN_ARM} villages "
            f"with {_LARGE_SAMPLE} households."
        )
    try:
        found += household_variants(table, main, store)
    except MissingData as error:
        notes.append(left_out("Each of the variants noise, total and log", error))
    return found


def household_variants(
    table: pd.DataFrame, main: Specification, store: DataStore
) -> list[Specification]:
    """Quantiles rebuilt from resampled households, from all spending, and from its logarithm."""

    def rebuilt(households: pd.DataFrame) -> Units:
        return main.units.replace(Q=village_quantiles(households).to_numpy())

    households = load_households(store, table)
    found = [
        Specification(
            "noise",
            rebuilt(resampled(households, np.random.default_rng(_NOISE_SEED_OFFSET + seed))),
            main.reference,
            seeds=(seed,),
        )
        for seed in SEEDS
    ]
    outcomes = {
        "total": load_households(store, table, lambda h: h[SPENDING] + h[DURABLES], [DURABLES]),
        "log": load_households(store, table, lambda h: np.log1p(h[SPENDING])),
    }
    return found + [
        Specification(name, rebuilt(kept), {"control": control_quantiles(kept)}, seeds=(0,))
        for name, kept in outcomes.items()
    ]
