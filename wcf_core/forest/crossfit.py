"""What a fit leaves behind: the units, held-out models and propensities, and the final law."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from wcf_core.arrays import Bools, Floats
from wcf_core.covariates import Covariate
from wcf_core.functionals import Functional
from wcf_core.inference.diagnostics import are_separated
from wcf_core.inference.labels import unit_weights
from wcf_core.law import LawLearner, Sample, arm_means
from wcf_core.learners.held_out import HeldOut
from wcf_core.parallel import run_all, serial_blas
from wcf_core.units import Units


@dataclass(frozen=True, eq=False)
class CrossFit:
    """All that inference sees of a fit: n units, R repeated splits, J columns of a functional."""

    units: Units
    propensity: Floats  # (R, n)
    has_zero_mass: bool
    sample: Sample
    splits: Sequence[HeldOut]
    final: LawLearner
    n_jobs: int | None
    calibration: str
    randomised: bool  # whether the propensities are known
    covariates: Sequence[Covariate]  # those behind the sample's columns
    from_records: bool  # whether the built-in functionals are, where the units have any
    seed: int
    # Among several arms: (R, n), one over the chance of being in this pair, or 0 for the others.
    inclusion: Floats | None = None

    @property
    def compared(self) -> Bools:
        return (
            np.ones(len(self.units), dtype=bool)
            if self.inclusion is None
            else self.inclusion[0] > 0
        )

    @property
    def separated(self) -> bool:
        """Whether the arms have no overlap at all."""
        counted = self.compared & (unit_weights(self.units) > 0)
        e = self.propensity.mean(axis=0)
        return not self.randomised and are_separated(self.units.A[counted] == 1, e[counted])

    def held_out(self, h: Functional) -> Floats:
        """(R, 2, n, J): the outcome regressions of both arms, out of fold."""
        with serial_blas():
            return np.stack([split.means(self.sample.X, h, self.n_jobs) for split in self.splits])

    def fitted(self, h: Functional) -> Floats:
        """(2, n, J): the same from the final law, which saw every unit."""
        halves = [X for X in np.array_split(self.sample.X, 2) if len(X)]
        with serial_blas():
            parts = run_all([partial(arm_means, self.final, X, h) for X in halves], self.n_jobs)
        return np.concatenate(parts, axis=1)

    def energy_scores(self) -> Floats:
        """(n,): held-out unsmoothed energy scores on the observed arm, averaged over splits."""
        with serial_blas():
            return np.mean([split.energy_scores(self.sample) for split in self.splits], axis=0)
