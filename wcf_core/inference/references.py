"""Benchmark distributions: fixed in advance, or averaged from the units being analysed."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from wcf_core.arrays import Floats
from wcf_core.coerce import as_floats
from wcf_core.errors import InputError
from wcf_core.grid import Grid
from wcf_core.inference.checks import check_choice
from wcf_core.inference.labels import aligned, unit_weights
from wcf_core.units import Units


@dataclass(frozen=True, eq=False)
class AverageOf:
    """A benchmark that is the average quantile vector of some of the units.

    Pass it as a `reference`. Its sampling error then enters the standard error.

    Parameters
    ----------
    members : str or boolean array-like of shape (n,)
        True for each unit to average over, or the name of a 0/1 covariate.
    """

    members: Any


@dataclass(frozen=True, eq=False)
class Reference:
    """A benchmark vector and, if it is an average of the units, each unit's share in it."""

    vector: Floats
    shares: Floats | None = None

    def influence(self, Q: Floats) -> Floats:
        """Each unit's (n, K) contribution to the sampling error of the vector."""
        assert self.shares is not None
        return self.shares[:, None] * (Q - self.vector)

    def gradient(self, Q: Floats, grid: Grid) -> Floats:
        """Derivative (m, K) of each distance with respect to the vector; zero at a kink."""
        distance = grid.distance(Q, self.vector)
        return (self.vector - Q) * grid.weights / np.where(distance > 0, distance, np.inf)[:, None]


def named_references(units: Units, reference: Any) -> dict[str, Reference]:
    """The benchmarks in a `reference` argument, under the names of their functionals."""
    if reference is None:
        return {}
    if not isinstance(reference, Mapping):
        return {"reference": _resolve(units, reference, "reference")}
    return {
        f"reference_{name}": _resolve(units, value, f"reference {name!r}")
        for name, value in reference.items()
    }


def _resolve(units: Units, value: Any, name: str) -> Reference:
    if isinstance(value, str):
        groups = {"control": units.A == 0, "treated": units.A > 0, "pooled": units.A >= 0}
        check_choice(value, list(groups), "reference")
        value = AverageOf(groups[value])
    if isinstance(value, AverageOf):
        return _average(units, value, name)
    return Reference(_fixed_vector(value, units.Q.shape[1], name))


def _average(units: Units, average: AverageOf, name: str) -> Reference:
    members = aligned(units, average.members, name)
    if members.isna().any() or not members.isin([0, 1]).all():
        raise InputError(f"AverageOf needs True or False for every unit ({name}).")
    weight = unit_weights(units) * members.to_numpy(dtype=np.float64)
    if not weight.any():
        raise InputError(f"The {name} averages over no unit. Mark at least one True.")
    shares = weight / weight.sum()
    return Reference(shares @ units.Q, shares)


def _fixed_vector(value: Any, n_levels: int, name: str) -> Floats:
    vector = np.atleast_1d(as_floats(value, f"The {name}").squeeze())
    if vector.shape != (n_levels,):
        raise InputError(
            f"The {name} has shape {vector.shape}, but the units have {n_levels} quantile "
            "levels. Give its quantiles at the levels in units.grid.levels."
        )
    if not np.isfinite(vector).all():
        raise InputError(f"The {name} has a missing or infinite entry. Give all {n_levels}.")
    falling = np.flatnonzero(np.diff(vector) < -1e-12 * np.abs(vector).max())
    if falling.size:
        raise InputError(
            f"The {name} decreases after entry {falling[0]}. Order it by quantile level."
        )
    return vector
