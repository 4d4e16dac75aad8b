"""The data-generating designs of Souto's simulation study.

Covariates are uniform on [-1, 1]. With z the standard normal quantiles of the grid, a unit has

    Q = location + xi + exp(log_scale + eta) * (z + shape * H(z)),

where xi and eta are independent centred normal shocks and H is a Hermite polynomial.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit, ndtri

from wcf_core.arrays import Floats, Ints
from wcf_core.grid import Grid


class Covariates:
    """One-based columns, so that a formula's x4 reads `x[4]`."""

    def __init__(self, X: Floats) -> None:
        self._X = X

    def __getitem__(self, number: int) -> Floats:
        return self._X[:, number - 1]


class Curve(NamedTuple):
    """The three parameters of a quantile curve before its shocks, or a change to them."""

    location: Floats | float = 0.0
    log_scale: Floats | float = 0.0
    shape: Floats | float = 0.0


class Draw(NamedTuple):
    X: Floats
    A: Ints
    Q: Floats


def standard_curve(grid: Grid, shape: Floats | float) -> Floats:
    """z + shape * H(z), with one row for each shape."""
    z = ndtri(grid.levels)
    return z + np.multiply.outer(shape, (z**2 - 1) / 2 + (z**3 - 3 * z) / 6)


@dataclass(frozen=True)
class Design:
    name: str
    n_covariates: int
    base: Callable[[Covariates], Curve]
    treatment_change: Callable[[Covariates], Curve]
    assignment: Callable[[Covariates], Floats]
    shock_sds: tuple[tuple[float, float], tuple[float, float]]  # (xi, eta) of arm 0, of arm 1
    moderator: int = 1  # the one-based covariate whose strata the conditional effects use
    reference_curve: tuple[float, float, float] = (0.0, 1.0, 0.0)  # location, scale, shape
    shape_limits: tuple[float, float] = (-np.inf, np.inf)
    mode_offset: float = 0.0  # xi also moves by minus or plus this, equally likely
    participation: Callable[[Covariates, int], Floats] | None = None  # P(Q is not all zero)

    def propensity(self, X: Floats) -> Floats:
        return self.assignment(Covariates(X))

    def zero_mass(self, X: Floats, arm: int) -> Floats:
        if self.participation is None:
            return np.zeros(len(X))
        return 1 - self.participation(Covariates(X), arm)

    def reference(self, grid: Grid) -> Floats:
        location, scale, shape = self.reference_curve
        return location + scale * standard_curve(grid, shape)

    def quantiles(self, X: Floats, arm: int, xi: Floats, eta: Floats, grid: Grid) -> Floats:
        """Curves (n, J, K) of non-zero units, for shocks that broadcast to (n, J)."""
        x = Covariates(X)
        location, log_scale, shape = (
            np.broadcast_to(base + arm * change, len(X))[:, None]
            for base, change in zip(self.base(x), self.treatment_change(x), strict=True)
        )
        curve = standard_curve(grid, np.clip(shape, *self.shape_limits))
        return (location + xi)[..., None] + np.exp(log_scale + eta)[..., None] * curve

    def covariates(self, n: int, rng: np.random.Generator) -> Floats:
        return rng.uniform(-1, 1, (n, self.n_covariates))

    def draw(self, n: int, seed: int, grid: Grid) -> Draw:
        """A training sample. The order of the draws makes it the paper's for the same seed."""
        rng = np.random.default_rng(seed)
        X = self.covariates(n, rng)
        A = rng.binomial(1, self.propensity(X))
        if min(A.sum(), n - A.sum()) < 2:
            A[:4] = 0, 0, 1, 1
        Q = np.zeros((n, len(grid.levels)))
        for arm, (xi_sd, eta_sd) in enumerate(self.shock_sds):
            rows = np.flatnonzero(arm == A)
            if self.participation is not None:
                rows = rows[rng.binomial(1, self.participation(Covariates(X[rows]), arm)) == 1]
            xi = rng.normal(0, xi_sd, rows.size)
            xi += self.mode_offset * (2 * rng.integers(0, 2, rows.size) - 1)
            eta = rng.normal(0, eta_sd, rows.size)
            Q[rows] = self.quantiles(X[rows], arm, xi[:, None], eta[:, None], grid)[:, 0]
        return Draw(X, A, Q)


def _logistic(index: Floats, margin: float) -> Floats:
    return np.clip(expit(index), margin, 1 - margin)


def _wave(x: Floats) -> Floats:
    return np.sin(np.pi * x)


def _no_change(x: Covariates) -> Curve:
    return Curve()


_LS0 = Design(
    "LS0",
    n_covariates=6,
    base=lambda x: Curve(
        0.55 * x[2] + 0.35 * x[3] - 0.45 * x[4] + 0.30 * x[5],
        0.16 + 0.08 * x[6] - 0.04 * x[2],
        0.55 + 0.10 * x[4] - 0.08 * x[2],
    ),
    treatment_change=_no_change,
    assignment=lambda x: _logistic(1.4 * x[4] - 1.1 * x[5] + 0.4 * x[6], 0.10),
    shock_sds=((0.20, 0.12), (0.20, 0.12)),
    reference_curve=(1.10, 0.60, 0.30),
    shape_limits=(0.05, 0.85),
)
_LS1 = replace(
    _LS0,
    name="LS1",
    treatment_change=lambda x: Curve(0.20 + 0.15 * x[4], shape=-(0.16 + 0.06 * x[4])),
    moderator=4,
)
_LS2 = replace(
    _LS0,
    name="LS2",
    treatment_change=lambda x: Curve(0.10 + 0.05 * x[3], -0.12, -0.08),
    assignment=lambda x: _logistic(1.8 * x[4] - 0.9 * x[5], 0.05),
    moderator=3,
)
_LS3 = replace(_LS1, name="LS3", assignment=lambda x: _logistic(3.5 * (x[4] - 0.9 * x[5]), 0.01))

_S2 = Design(
    "S2",
    n_covariates=5,
    base=lambda x: Curve(0.6 * _wave(x[1]) + 0.4 * x[2] * x[3], 0.2 * x[4]),
    treatment_change=_no_change,
    assignment=lambda x: _logistic(0.8 * (x[1] + 0.5 * x[2]), 0.10),
    shock_sds=((0.35, 0.20), (0.35, 0.20)),
)
_S1 = replace(
    _S2,
    name="S1",
    treatment_change=lambda x: Curve(0.8 * x[1], 0.25 * x[2]),
    shock_sds=((0.0, 0.0), (0.0, 0.0)),
)
_S3 = replace(
    _S2,
    name="S3",
    treatment_change=lambda x: Curve(log_scale=0.45**2 / 2),
    shock_sds=((0.40, 0.45), (0.15, 0.0)),
    moderator=4,
)
_S4 = replace(
    _S2,
    name="S4",
    treatment_change=lambda x: Curve(0.7 * x[1]),
    shock_sds=((0.25, 0.15), (0.25, 0.15)),
    mode_offset=1.5,
)
_S5 = replace(
    _S2,
    name="S5",
    base=lambda x: _S2.base(x)._replace(shape=0.20 + 0.10 * x[3]),
    treatment_change=lambda x: Curve(shape=0.30 + 0.10 * x[1]),
)
_S6 = replace(
    _S2,
    name="S6",
    base=lambda x: _S2.base(x)._replace(location=1.2 * _wave(x[1]) + 0.9 * x[2] * x[3]),
    treatment_change=lambda x: Curve(0.06 + 0.12 * x[1], 0.05 * x[2]),
    assignment=lambda x: _logistic(2.5 * (x[1] + 0.7 * x[2] - 0.5 * x[3]), 0.05),
)

_Z0 = replace(
    _LS0,
    name="Z0",
    base=lambda x: Curve(
        4.80 + 0.35 * x[2] - 0.25 * x[4], 0.10 + 0.06 * x[6] - 0.03 * x[2], 0.50 + 0.06 * x[4]
    ),
    shock_sds=((0.15, 0.10), (0.15, 0.10)),
    participation=lambda x, arm: _logistic(1.2 * x[4] - 0.8 * x[2], 0.05),
)
_Z1 = replace(
    _Z0,
    name="Z1",
    participation=lambda x, a: _logistic(1.2 * x[4] - 0.8 * x[2] + a * (0.9 + 0.2 * x[4]), 0.05),
    moderator=4,
)
_Z2 = replace(
    _Z0, name="Z2", treatment_change=lambda x: Curve(0.28 + 0.08 * x[2], shape=-0.10), moderator=2
)
_Z3 = replace(
    _Z2,
    name="Z3",
    assignment=lambda x: _logistic(3 * (x[4] - 0.9 * x[5]), 0.01),
    participation=lambda x, a: _logistic(3 * (x[4] - 0.9 * x[5]) + a * (0.9 + 0.6 * x[4]), 0.01),
    moderator=4,
)


def _symmetric_location(x: Covariates) -> Floats:
    return 0.70 * _wave(x[1]) + 0.35 * x[2] * x[3] + 0.20 * np.cos(np.pi * x[4])


_SYMMETRIC_ASSIGNMENTS: dict[str, Callable[[Covariates], Floats]] = {
    "RANDOM": lambda x: np.full_like(x[1], 0.5),
    "RANDOM03": lambda x: np.full_like(x[1], 0.3),
    "LIN": lambda x: _logistic(1.4 * x[1] - 1.1 * x[2] + 0.4 * x[3], 0.05),
    "NL": lambda x: _logistic(
        1.6 * _wave(x[1]) + 0.8 * x[2] * x[3] - 0.7 * x[4] ** 2 + 0.35 * x[5], 0.05
    ),
    "MU": lambda x: _logistic(1.2 * _symmetric_location(x) + 0.5 * x[5], 0.05),
    "ALIGN": lambda x: _logistic(1.6 * _wave(x[1]), 0.05),
    "IRREL": lambda x: _logistic(1.6 * _wave(x[6]), 0.05),
}
_SYMMETRIC = [
    Design(
        f"SYM-{name}",
        n_covariates=6,
        base=lambda x: Curve(_symmetric_location(x), 0.12 + 0.08 * x[5] ** 2 - 0.05 * x[3]),
        treatment_change=lambda x: Curve(0.25 + 0.15 * _wave(x[2])),
        assignment=assignment,
        shock_sds=((0.25, 0.0), (0.25, 0.0)),
    )
    for name, assignment in _SYMMETRIC_ASSIGNMENTS.items()
]
_NULLS = [replace(d, name=f"{d.name}-NULL", treatment_change=_no_change) for d in _SYMMETRIC]

FAMILIES = {
    family: tuple(design.name for design in designs)
    for family, designs in {
        "LS": (_LS0, _LS1, _LS2, _LS3),
        "S": (_S1, _S2, _S3, _S4, _S5, _S6),
        "Z": (_Z0, _Z1, _Z2, _Z3),
    }.items()
}
DESIGNS = {
    design.name: design
    for design in (
        *(_LS0, _LS1, _LS2, _LS3, _S1, _S2, _S3, _S4, _S5, _S6, _Z0, _Z1, _Z2, _Z3),
        *_SYMMETRIC,
        *_NULLS,
    )
}
