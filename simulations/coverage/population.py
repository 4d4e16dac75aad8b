"""Population effects of a design, by quadrature over its shocks and its covariates."""

from functools import cache, cached_property

import numpy as np
import pandas as pd
from scipy.stats import qmc

from simulations.coverage.samples import GRID, design_of
from simulations.designs import Design
from simulations.truth import N_STRATA, strata, true_effect, true_law
from wcf_core.arrays import Floats
from wcf_core.functionals import builtin_functionals, distance_to, is_zero, stack

MODERATOR_POINTS = np.linspace(-0.8, 0.8, 9)
_LOG2_POINTS = 11


class Population:
    """Tables of true values, with a column for each functional."""

    def __init__(self, design: Design) -> None:
        self.design = design
        half = 2 * qmc.Sobol(design.n_covariates, seed=0).random_base2(_LOG2_POINTS) - 1
        # Mirror images make an effect that is odd in the covariates average to exactly zero.
        self.X = np.vstack([half, -half])
        self.propensity = design.propensity(self.X)
        self._shape = {**builtin_functionals(GRID), "zero_mass": is_zero}

    def effects(self, target: str = "all") -> pd.DataFrame:
        """A row for "all" and for each stratum of the design's moderator."""
        e, labels = self.propensity, strata(self.X, self.design.moderator)
        weight = {"all": np.ones_like(e), "treated": e, "overlap": e * (1 - e)}[target]
        weights = pd.DataFrame({s: weight * (labels == s) for s in range(N_STRATA)})
        weights = weights.assign(all=weight)
        return (weights / weights.sum()).T @ self._unit_effects

    @cached_property
    def curve(self) -> Floats:
        return true_effect(self.design, self.X, lambda Q: Q, GRID, location_shock=False).mean(
            axis=0
        )

    @cached_property
    def projection(self) -> pd.DataFrame:
        """The intercept, and the slope on the moderator."""
        basis = np.c_[np.ones(len(self.X)), self.X[:, self.design.moderator - 1]]
        terms = ["intercept", f"x{self.design.moderator - 1}"]
        return pd.DataFrame(np.linalg.pinv(basis), index=terms) @ self._unit_effects

    @cached_property
    def conditional(self) -> pd.DataFrame:
        """A row for each of MODERATOR_POINTS, without the reference distances."""
        rows = {}
        for point in MODERATOR_POINTS:
            X = self.X[::4].copy()
            X[:, self.design.moderator - 1] = point
            rows[point] = self._shape_effects(X).mean()
        return pd.DataFrame(rows).T

    @cached_property
    def _unit_effects(self) -> pd.DataFrame:
        control_law = true_law(self.design, self.X, 0, GRID, location_shock=False)
        control_average = np.average(control_law.expect(lambda Q: Q), 0, 1 - self.propensity)
        benchmarks = {
            "reference_fixed": self.design.reference(GRID),
            "reference_learned": control_average,
        }
        distances = stack([distance_to(vector, GRID) for vector in benchmarks.values()])
        effects = self._shape_effects(self.X)
        effects[list(benchmarks)] = true_effect(self.design, self.X, distances, GRID)
        return effects

    def _shape_effects(self, X: Floats) -> pd.DataFrame:
        effects = true_effect(self.design, X, stack(self._shape), GRID, location_shock=False)
        return pd.DataFrame(effects, columns=list(self._shape))


@cache
def population_of(name: str) -> Population:
    return Population(design_of(name))
