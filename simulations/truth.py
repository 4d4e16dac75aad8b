"""What a design implies at given covariates: its law, by quadrature, and its effects."""

from functools import cache, cached_property, lru_cache

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from simulations.designs import DESIGNS, Design
from simulations.discrepancy import KernelTarget
from wcf_core.arrays import Floats, Ints
from wcf_core.functionals import Functional, builtin_functionals, distance_to, stack
from wcf_core.grid import Grid
from wcf_core.law import Law

SHAPE_FUNCTIONALS = ("mean", "sd", "skewness", "upper_mean")
FUNCTIONALS = (*SHAPE_FUNCTIONALS, "reference")
STRATUM_EDGES = (-0.5, 0.0, 0.5)
N_STRATA = len(STRATUM_EDGES) + 1
TEST_SEED_OFFSET = 900_000
N_TEST_ROWS = 1000
N_LAW_ROWS = 200
_N_NODES = 12
_ROWS_IN_CACHE = 25


@cache
def _normal_rule(sd: float) -> tuple[Floats, Floats]:
    if sd == 0:
        return np.zeros(1), np.ones(1)
    nodes, weights = hermegauss(_N_NODES)
    return sd * nodes, weights / weights.sum()


def true_law(design: Design, X: Floats, arm: int, grid: Grid, location_shock: bool = True) -> Law:
    """The Gauss-Hermite product rule over both shocks, after the zero atom if there is one.

    Without `location_shock` it is twelve times smaller, and still exact for every functional
    that ignores a shift of the curve or moves along with it.
    """
    xi_sd, eta_sd = design.shock_sds[arm]
    xi, xi_weights = _normal_rule(xi_sd if location_shock else 0)
    if design.mode_offset and location_shock:
        xi = np.r_[xi - design.mode_offset, xi + design.mode_offset]
        xi_weights = np.tile(xi_weights / 2, 2)
    eta, eta_weights = _normal_rule(eta_sd)
    atoms = design.quantiles(X, arm, np.repeat(xi, eta.size), np.tile(eta, xi.size), grid)
    zero_mass = design.zero_mass(X, arm)[:, None]
    weights = (1 - zero_mass) * np.outer(xi_weights, eta_weights).ravel()
    if design.participation is None:
        return Law(atoms, weights)
    return Law(np.pad(atoms, ((0, 0), (1, 0), (0, 0))), np.c_[zero_mass, weights])


def true_effect(
    design: Design, X: Floats, functional: Functional, grid: Grid, location_shock: bool = True
) -> Floats:
    """Arm 1's expectation of a functional less arm 0's, at each row of X."""

    def effect(rows: Floats) -> Floats:
        control, treated = (true_law(design, rows, arm, grid, location_shock) for arm in (0, 1))
        return treated.expect(functional) - control.expect(functional)

    step = _ROWS_IN_CACHE * (1 if location_shock else _N_NODES)
    return np.concatenate([effect(X[start : start + step]) for start in range(0, len(X), step)])


def strata(X: Floats, covariate: int) -> Ints:
    """Labels 0 to 3 from cutting a one-based covariate, closed on the left."""
    return np.digitize(X[:, covariate - 1], STRATUM_EDGES)


class Truth:
    """One replication's test rows and the targets on them, each computed when first used."""

    def __init__(self, design: Design, replication: int, grid: Grid) -> None:
        self.design = design
        self.grid = grid
        rng = np.random.default_rng(TEST_SEED_OFFSET + replication)
        self.X = design.covariates(N_TEST_ROWS, rng)
        builtin = builtin_functionals(grid)
        self._shape = stack([builtin[name] for name in SHAPE_FUNCTIONALS])
        self._reference = distance_to(design.reference(grid), grid)

    def functionals(self, Q: Floats) -> Floats:
        """The scored functionals of each row of Q, in the order of FUNCTIONALS."""
        return np.c_[self._shape(Q), self._reference(Q)]

    @cached_property
    def effects(self) -> Floats:
        """The effect on each of FUNCTIONALS at each test row."""
        return np.c_[
            true_effect(self.design, self.X, self._shape, self.grid, location_shock=False),
            true_effect(self.design, self.X, self._reference, self.grid),
        ]

    @cached_property
    def quantile_effects(self) -> Floats:
        return true_effect(self.design, self.X, lambda Q: Q, self.grid, location_shock=False)

    @cached_property
    def kernel_targets(self) -> tuple[KernelTarget, ...]:
        X = self.X[:N_LAW_ROWS]
        return tuple(
            KernelTarget(true_law(self.design, X, arm, self.grid), self.grid) for arm in (0, 1)
        )


@lru_cache(maxsize=4)
def truth_of(design: str, replication: int, n_levels: int = 25) -> Truth:
    """The Truth of a named design, shared by the methods that are scored one after another."""
    return Truth(DESIGNS[design], replication, Grid.midpoint(n_levels))
