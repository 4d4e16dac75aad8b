"""The scalar outcomes of one analysis: built-in, reference and user functionals, stacked."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from wcf_core.arrays import Floats
from wcf_core.errors import InputError
from wcf_core.functionals import Functional, builtin_functionals, distance_to, is_zero, stack
from wcf_core.inference.measuring import observe, of_atoms
from wcf_core.inference.presentation import Presentation
from wcf_core.inference.references import Reference, named_references
from wcf_core.measures import Measure
from wcf_core.units import Units

# Variation below this share of a functional's magnitude is rounding error.
RELATIVE_RESOLUTION = 1e-10

UserFunctionals = Mapping[str, str | Callable[[Floats], Any]] | Iterable[str]


@dataclass(frozen=True, eq=False)
class Outcomes:
    """J named columns that `evaluate` computes from (m, K) quantile vectors.

    A column in `measured` has those observed values (n,) in place of the vectors' own.
    """

    column: str
    names: list[Any]
    evaluate: Functional
    learned: dict[int, Reference] = field(default_factory=dict)
    measured: dict[int, Floats] = field(default_factory=dict)
    floored: frozenset[int] = frozenset()  # the columns for which atoms are raised above zero
    presentation: Presentation = field(default_factory=Presentation)

    def with_measured(self, on_the_grid: Floats) -> Floats:
        """The observed values (n, J or more), given those of the units' quantile vectors."""
        observed = on_the_grid.copy()
        for j, values in self.measured.items():
            observed[:, j] = values
        self.check_finite(observed[:, : len(self.names)], "the observed quantiles")
        return observed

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
    from_records: bool = True,
) -> Outcomes:
    """The built-in functionals, then references, then those that the user names or gives.

    `from_records` is for the built-in ones. Those that the user names use any records there are.
    """
    named: dict[str, Functional] = dict(builtin_functionals(units.grid))
    observed: dict[str, Floats] = {}
    if from_records and units._recorded is not None:
        observed = {name: units._recorded.observed[name] for name in named}
    if zero_mass:
        named["zero_mass"] = is_zero
    learned = {}
    for name, benchmark in named_references(units, reference).items():
        if benchmark.shares is not None:
            learned[len(named)] = benchmark
        named[name] = distance_to(benchmark.vector, units.grid)

    wanted, measures = _by_label(functionals), {}
    for name, function in wanted.items():
        if name in named and name != function:
            raise InputError(f"The functional name {name!r} is taken. Choose another.")
        if name in named:
            continue
        if isinstance(function, str):
            measures[name] = Measure.named(function)
            named[name] = of_atoms(units, measures[name])
        elif callable(function):
            named[name] = _user_functional(name, function, vectorized, units.Q)
        else:
            raise InputError(
                f"The functional {name!r} must be a function of a quantile vector, or a name such "
                "as 'gini'."
            )
    observed |= dict(zip(measures, observe(units, list(measures.values())), strict=True))
    measured = {j: observed[name] for j, name in enumerate(named) if name in observed}
    presentation = Presentation.of(units, from_records, set(wanted))
    names = list(named)
    floored = frozenset(names.index(name) for name, m in measures.items() if m.needs_positive)
    return Outcomes("functional", names, stack(named), learned, measured, floored, presentation)


def _by_label(functionals: UserFunctionals | None) -> Mapping[str, Any]:
    if isinstance(functionals, Mapping):
        return functionals
    return {name: name for name in listed_names(functionals)}


def listed_names(names: Any) -> list[str]:
    """One name or several, each once."""
    listed = list(names) if pd.api.types.is_list_like(names) else [] if names is None else [names]
    for name in listed:
        if not isinstance(name, str):
            raise InputError(
                "functionals must list names, such as ['gini', 'top10'], or map names to "
                "functions, such as {'range': lambda q: q[-1] - q[0]}."
            )
    return list(dict.fromkeys(listed))


def on_the_grid(units: Units, h: Functional) -> Floats:
    """(n, J): h of the units' quantile vectors, averaged over their redraws if they have any."""
    draws = [units.Q] if units.draws is None else units.draws
    return np.mean([h(Q) for Q in draws], axis=0).reshape(len(units), -1)


def quantile_outcomes(units: Units) -> Outcomes:
    """Each coordinate of the quantile vector."""
    return Outcomes("quantile", units.grid.levels.tolist(), lambda Q: Q)


def _user_functional(
    name: str, function: Callable[[Floats], Any], vectorized: bool, seen: Floats
) -> Functional:
    """A law's atoms can leave the data's range, and a log's domain. Those are drawn back in."""
    low, high = seen.min(), seen.max()

    def attempt(Q: Floats) -> Any:
        try:
            return function(Q.copy())  # one that works in place must not change the data
        except (ValueError, ArithmeticError):
            if low <= Q.min() and Q.max() <= high:
                raise
            return function(Q.clip(low, high))

    def values(Q: Floats) -> Floats:
        with np.errstate(all="ignore"):
            returned = attempt(Q) if vectorized else [attempt(q) for q in Q]
        try:
            return np.array(returned, dtype=np.float64).reshape(len(Q))
        except (TypeError, ValueError):
            raise InputError(
                f"The functional {name!r} must return one number for each quantile vector."
            ) from None

    def evaluate(Q: Floats) -> Floats:
        found = values(Q)
        if (undefined := ~np.isfinite(found)).any():
            found[undefined] = values(Q[undefined].clip(low, high))
        return found

    return evaluate
