"""Several arms: a fit of each against the rest, and their contrasts over one population."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
import pandas as pd

from wcf_core.arrays import Floats
from wcf_core.coerce import as_floats
from wcf_core.errors import InputError, some
from wcf_core.forest.crossfit import CrossFit
from wcf_core.forest.experiments import RANDOMIZED, treated_shares
from wcf_core.inference.estimates import Estimates
from wcf_core.inference.linear import stacked
from wcf_core.law import Law, LawLearner
from wcf_core.learners.held_out import HeldOut
from wcf_core.units import Units

T = TypeVar("T", bound=Estimates)


class _Pair(NamedTuple):
    """A law with two arms, each the treated side of a fit against the rest."""

    control: LawLearner
    treated: LawLearner

    def predict_law(self, X: Floats, arm: int) -> Law:
        return self[arm].predict_law(X, 1)


@dataclass(frozen=True, eq=False)
class ArmFits:
    """L fits on the same folds, the control's first."""

    units: Units
    fits: list[CrossFit]
    propensity: Floats  # (L, R, n), which sum to one over the arms before they are clipped

    def against_control(self) -> list[CrossFit]:
        """For each other arm, a fit in which the remaining arms' units carry no residual."""

        def paired(first: LawLearner, second: LawLearner) -> LawLearner:
            return cast(LawLearner, _Pair(first, second))

        control, views = self.fits[0], []
        for arm, fit in enumerate(self.fits[1:], 1):
            both = self.propensity[0] + self.propensity[arm]
            splits = [
                HeldOut(list(map(paired, first.learners, second.learners)), first.folds)
                for first, second in zip(control.splits, fit.splits, strict=True)
            ]
            view = replace(
                fit,
                propensity=self.propensity[arm] / both,
                splits=splits,
                final=paired(control.final, fit.final),
                inclusion=np.isin(self.units.A, (0, arm)) / both,
            )
            views.append(view)
        return views

    def contrasts(self, estimate: Callable[[CrossFit], T]) -> T:
        """One result, with the label `arm`. Its arms share the control's level."""
        assert self.units.arms is not None
        parts, (control, *others) = list(map(estimate, self.against_control())), self.units.arms
        labels = pd.concat(
            [p._labels.assign(arm=arm) for p, arm in zip(parts, others, strict=True)]
        )
        extras = pd.concat([part._extras for part in parts], ignore_index=True)
        linear = stacked([part._linear for part in parts])
        untreated = np.tile(
            np.mean([part._extras["untreated"] for part in parts], axis=0), len(parts)
        )
        sizes = zip(self.units.arms, np.bincount(self.units.A), strict=True)
        sample = f"{len(self.units):,} units: {', '.join(f'{n:,} in {arm!r}' for arm, n in sizes)}."
        errors, *notes = parts[0]._notes
        return replace(
            parts[0],
            _title=f"{parts[0]._title}, against {control!r}",
            _labels=labels.reset_index(drop=True),
            _linear=linear,
            _extras=extras.assign(untreated=untreated, treated=untreated + linear.estimate),
            _notes=[f"{sample} Standard{errors.rpartition('Standard')[2]}", *notes],
        )


def one_against_the_rest(units: Units, arm: int) -> Units:
    assert units.arms is not None
    binary = units.replace(A=np.equal(units.A, arm).astype(np.int64))
    binary.treated = units.arms[arm]
    return binary


def known_propensities(values: Any, units: Units) -> list[Floats] | None:
    """One for each arm, or None if they have to be fitted."""
    assert units.arms is not None
    if values is None and units.blocks is None:
        return None
    if values is None or (isinstance(values, str) and values.lower() in RANDOMIZED):
        return [treated_shares(units, arm) for arm in range(len(units.arms))]
    if not isinstance(values, Mapping | pd.DataFrame) or set(values) != set(units.arms):
        raise InputError(
            "With several arms, give propensity='randomized', or blocks, or a table or dict of "
            f"probabilities with an entry for each of {some(units.arms, 6)}."
        )
    each = [np.full(len(units), v) if np.ndim(v := values[arm]) == 0 else v for arm in units.arms]
    known = [as_floats(units.align(v, "propensity"), "propensity") for v in each]
    if not (np.min(known) > 0 and np.allclose(np.sum(known, axis=0), 1, atol=0.02)):
        raise InputError("Each unit's propensities must be above 0, and sum to 1 over the arms.")
    return known


def normalised(fits: list[CrossFit], clip: float) -> Floats:
    e = np.stack([fit.propensity for fit in fits])
    e = e / e.sum(axis=0)
    return e if fits[0].randomised else np.clip(e, clip, 1 - clip)
