"""Effects of several fits, averaged as the paper averages its seeds."""

from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd

from applications.studies.replication.fits import SEEDS, Fits
from wcf_core import Units, WassersteinCausalForest


def models_of(fits: Fits, variant: str) -> list[WassersteinCausalForest]:
    return [model for (name, _), model in fits.models.items() if name == variant]


def refitted(
    units: Units, n_jobs: int, propensity: Any = None
) -> Iterator[WassersteinCausalForest]:
    """The published procedure under each seed, one at a time, so that none need stay in memory."""
    for seed in SEEDS:
        model = WassersteinCausalForest.paper(random_state=seed, n_jobs=n_jobs)
        yield model.fit(units, propensity=propensity)


def over_seeds(models: Iterable[WassersteinCausalForest], **options: Any) -> pd.DataFrame:
    """Indexed by functional. `options` go to each model's `effects`."""
    frames = [model.effects(**options).tidy().assign(variant="") for model in models]
    return Fits(pd.concat(frames)).average("")


def plug_in(average: pd.DataFrame) -> pd.DataFrame:
    """The outcome model's own contrasts, as estimates without a standard error."""
    return average[["plug_in", "n"]].rename(columns={"plug_in": "estimate"})
