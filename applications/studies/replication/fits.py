"""The paper's fits: each specification under each of its seeds."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import norm

from applications.reporting.terminal import progress
from wcf_core import Units, WassersteinCausalForest
from wcf_core.arrays import Floats
from wcf_core.inference.estimates import ARM_LEVELS

SEEDS = (0, 1, 2)
OVERLAP_BAND = (0.05, 0.95)
_PLACEBO_SEED_OFFSET = 10_000


@dataclass(frozen=True, eq=False)
class Specification:
    """One value of the `variant` column. `by` has a label for each row of `units`.

    `placebo` permutes the treatment afresh for each seed. `trim` refits inside the overlap band.
    Specifications that hold the same `units` object share their fits, so another benchmark or a
    trimmed sample does not repeat the first fit.
    """

    name: str
    units: Units
    reference: Floats | Mapping[str, Floats] | None = None
    by: Any = None
    functionals: Mapping[str, Any] | None = None
    seeds: Sequence[int] = SEEDS
    placebo: bool = False
    trim: bool = False


@dataclass(frozen=True, eq=False)
class Fitted:
    """The units that one fit used, and their cross-fitted propensities."""

    units: Units
    propensity: Floats


@dataclass(frozen=True, eq=False)
class Fits:
    """`estimates` has the rows of estimates.csv. The rest is keyed by variant and seed.

    `samples` has every fit, and `models` only those that `fit_paper` was told to keep.
    """

    estimates: pd.DataFrame
    samples: Mapping[tuple[str, int], Fitted] = field(default_factory=dict)
    models: Mapping[tuple[str, int], WassersteinCausalForest] = field(default_factory=dict)

    def average(self, variant: str, stratum: str | None = "all") -> pd.DataFrame:
        """Means over seeds, indexed by functional; with `stratum=None`, by stratum too."""
        rows = self.estimates[self.estimates["variant"] == variant]
        if stratum is None:
            return _seed_average(rows, ["functional", "stratum"])
        return _seed_average(rows[rows["stratum"] == stratum], ["functional"])

    def seed(self, variant: str, seed: int) -> pd.DataFrame:
        """One seed's overall effects, indexed by functional."""
        rows = self.estimates
        chosen = (rows["variant"] == variant) & (rows["seed"] == seed) & (rows["stratum"] == "all")
        return rows[chosen].set_index("functional")


def _seed_average(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    groups = rows.groupby(keys, sort=False)
    average = groups[["estimate", "std_error", "plug_in", "n"]].mean()
    margin = norm.ppf(0.975) * average["std_error"]
    return average.assign(
        ci_low=average["estimate"] - margin,
        ci_high=average["estimate"] + margin,
        seed_sd=groups["estimate"].std(),
    )


def placebo_units(units: Units, seed: int) -> Units:
    return units.replace(A=np.random.default_rng(_PLACEBO_SEED_OFFSET + seed).permutation(units.A))


def fit_paper(
    specifications: Sequence[Specification], n_jobs: int, keep: Collection[str] = ()
) -> Fits:
    """Fit the published procedure to every specification and seed, with a progress bar.

    A model takes tens of megabytes, so only those of the variants named in `keep` stay.
    """
    jobs = [(spec, seed) for spec in specifications for seed in spec.seeds]
    keys = [(id(spec.units), spec.placebo, seed) for spec, seed in jobs]
    shared: dict[tuple[int, bool, int], WassersteinCausalForest] = {}
    samples, models, frames = {}, {}, []
    with progress("Fitting the published estimator", len(jobs)) as advance:
        for done, ((spec, seed), key) in enumerate(zip(jobs, keys, strict=True), 1):
            if key not in shared:
                units = placebo_units(spec.units, seed) if spec.placebo else spec.units
                paper = WassersteinCausalForest.paper(random_state=seed, n_jobs=n_jobs)
                shared[key] = paper.fit(units)
            model, by = shared[key] if key in keys[done:] else shared.pop(key), spec.by
            if spec.trim:
                if by is not None:
                    by = np.asarray(by)[inside_band(model.propensity_)]
                model = model.trim(*OVERLAP_BAND)
            effects = model.effects(reference=spec.reference, by=by, functionals=spec.functionals)
            table = effects.tidy()
            levels = {name: table.pop(name) for name in ARM_LEVELS}  # stay last
            frames.append(table.assign(variant=spec.name, seed=seed, **levels))
            samples[spec.name, seed] = Fitted(model.units_, model.propensity_)
            if spec.name in keep:
                models[spec.name, seed] = model
            advance()
    return Fits(pd.concat(frames, ignore_index=True), samples, models)


def inside_band(propensity: Floats) -> np.ndarray:
    return (propensity >= OVERLAP_BAND[0]) & (propensity <= OVERLAP_BAND[1])
