"""Averages over held-out folds, of something that was chosen without them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
import pandas as pd

from wcf_core.arrays import Floats, Ints
from wcf_core.inference.estimates import Estimates
from wcf_core.inference.influence import from_influence
from wcf_core.inference.outcomes import RELATIVE_RESOLUTION
from wcf_core.inference.sampling import Sampling

T = TypeVar("T", bound=Estimates)


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The m units that are evaluated, with their scores and their folds."""

    sampling: Sampling
    scores: Floats
    folds: Ints  # 0, 1, ...

    def centred(self, values: Floats) -> Floats:
        w = self.sampling.weights
        return (
            values - (np.bincount(self.folds, w * values) / np.bincount(self.folds, w))[self.folds]
        )

    def ratio(self, values: Floats, mass: Floats | float = 1.0) -> tuple[float, Floats]:
        """The weighted sum of `values` over that of `mass`, and each unit's influence on it."""
        w = self.sampling.weights
        if not (total := (w * mass).sum()):
            return 0.0, np.zeros(len(w))
        estimate = w @ values / total
        return estimate, w * (values - estimate * mass) / total

    def estimates(
        self,
        kind: type[T],
        title: str,
        labels: pd.DataFrame,
        found: list[tuple[float, Floats]],
        notes: list[str],
    ) -> T:
        """Centring within a fold hides part of each cluster's error, which is put back here."""
        sampling, w = self.sampling, self.sampling.weights
        share = (
            np.bincount(sampling.groups, w)[sampling.groups]
            / np.bincount(self.folds, w)[self.folds]
        )
        influence = np.column_stack([pull for _, pull in found]) / np.sqrt(1 - share)[:, None]
        table = labels.assign(estimate=[estimate for estimate, _ in found])
        df = sampling.n_groups - self.folds.max() - 1
        rounding = RELATIVE_RESOLUTION * np.abs(self.scores).max()
        result = from_influence(kind, title, table, influence, sampling, df=df, resolution=rounding)
        return replace(result, _notes=notes)
