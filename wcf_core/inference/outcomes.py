"""The scalar outcomes of one analysis: built-in, reference and user functionals, stacked."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wcf_core.arrays import Floats
from wcf_core.errors import InputError
from wcf_core.functionals import Functional, builtin_functionals, distance_to, is_zero, stack
from wcf_core.inference.references import Reference, named_references
from wcf_core.units import Units

# Variation below this share of a functional's magnitude is rounding error.
RELATIVE_RESOLUTION = 1e-10

UserFunctionals = Mapping[str, Callable[[Floats], Any]]


@dataclass(frozen=True, eq=False)
class Outcomes:
    """J named columns that `evaluate` computes from (m, K) quantile vectors."""

    column: str
    names: list[Any]
    evaluate: Functional
    learned: dict[int, Reference] = field(default_factory=dict)

    def resolution(self, units: Units, observed: Floats) -> Floats:
        """The smallest difference in each column that is more than rounding error.

        A column that is zero up to rounding (the skewness of symmetric vectors) does not show
        its own magnitude, so it is also evaluated on a lopsided vector of the data's size.
        """
        Q = units.Q
        lopsided = Q.mean(axis=0) + Q.std() * np.linspace(0, 1, Q.shape[1]) ** 2
        with np.errstate(all="ignore"):
            probe = self.evaluate(np.minimum(lopsided, Q.max())[None, :])[0]
        probe = np.where(np.isfinite(probe), np.abs(probe), 0.0)
        return RELATIVE_RESOLUTION * np.maximum(np.abs(observed).max(axis=0), probe)

    def check_finite(self, values: Floats, where: str) -> None:
        """Refuse (..., n, J) values with a hole: one would turn every estimate into NaN."""
        broken = (~np.isfinite(values)).reshape(-1, *values.shape[-2:]).sum(axis=0) > 0
        if broken.any():
            j = int(np.flatnonzero(broken.any(axis=0))[0])
            raise InputError(
                f"The functional {self.names[j]!r} is not finite on {where} of "
                f"{broken[:, j].sum()} units (first: row {np.flatnonzero(broken[:, j])[0]}). "
                "Make it return a number for every non-decreasing vector."
            )


def functional_outcomes(
    units: Units,
    reference: Any,
    functionals: UserFunctionals | None,
    vectorized: bool,
    zero_mass: bool = False,
) -> Outcomes:
    """The built-in functionals, then references, then the user's own."""
    named: dict[str, Functional] = dict(builtin_functionals(units.grid))
    if zero_mass:
        named["zero_mass"] = is_zero
    learned = {}
    for name, benchmark in named_references(units, reference).items():
        if benchmark.shares is not None:
            learned[len(named)] = benchmark
        named[name] = distance_to(benchmark.vector, units.grid)
    if functionals is not None and not isinstance(functionals, Mapping):
        raise InputError(
            "functionals must map names to functions, such as {'range': lambda q: q[-1] - q[0]}."
        )
    for name, function in (functionals or {}).items():
        if name in named:
            raise InputError(f"The functional name {name!r} is taken. Choose another.")
        if not callable(function):
            raise InputError(f"The functional {name!r} must be a function of a quantile vector.")
        named[name] = _user_functional(name, function, vectorized)
    return Outcomes("functional", list(named), stack(list(named.values())), learned)


def quantile_outcomes(units: Units) -> Outcomes:
    """Each coordinate of the quantile vector."""
    return Outcomes("quantile", units.grid.levels.tolist(), lambda Q: Q)


def _user_functional(name: str, function: Callable[[Floats], Any], vectorized: bool) -> Functional:
    def evaluate(Q: Floats) -> Floats:
        Q = np.array(Q)  # a function that sorts or scales in place must not change the data
        returned = function(Q) if vectorized else [function(q) for q in Q]
        try:
            return np.asarray(returned, dtype=np.float64).reshape(len(Q))
        except (TypeError, ValueError):
            raise InputError(
                f"The functional {name!r} must return one number for each quantile vector."
            ) from None

    return evaluate
