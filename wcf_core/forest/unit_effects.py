"""Each unit's own effect, and the covariates that move it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import stats

from wcf_core.arrays import Floats
from wcf_core.errors import InputError
from wcf_core.forest.unit_scores import UnitScores, explained
from wcf_core.inference.display import Result
from wcf_core.law import LawLearner
from wcf_core.learners.folds import cluster_folds
from wcf_core.parallel import run_all, serial_blas

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from wcf_core.learners.contrast import Correction

_PAIRS_OF_HALVES = 10
_PERMUTED_ROWS = 2_000  # enough to know an importance within a few percent


@dataclass(frozen=True, eq=False)
class UnitEffects:
    """The law's effect, plus a level and a shape that the held-out residuals bear out."""

    unit: UnitScores

    @cached_property
    def _held_out(self) -> Floats:
        return np.diff(self.unit.fit.held_out(self.unit.h).mean(axis=0)[..., 0], axis=0)[0]

    @cached_property
    def _correction(self) -> Correction:
        from wcf_core.learners.contrast import Correction  # scikit-learn's trees are slow to import

        unit, fit = self.unit, self.unit.fit
        surprise = fit.units.A - fit.propensity.mean(axis=0)
        effect, left = (part[..., unit.j].mean(axis=0) for part in explained(unit.scores))
        miss = effect + left / surprise - self._held_out
        weight = unit.scores.sampling.weights * surprise**2
        folds = fit.splits[0].folds if fit.splits[0].folds.max() >= 2 else unit.folds
        with serial_blas():
            return Correction.learn(
                fit.sample.X, self._held_out, miss, weight, folds, unit.groups, fit.n_jobs
            )

    @cached_property
    def _level(self) -> float:
        """A law shrinks its average effect, and the calibrated estimate says by how much."""
        from wcf_core.learners.contrast import credible_share

        linear, w = self.unit.overall._linear, self.unit.scores.sampling.weights
        gap = float(linear.estimate[0] - np.average(self._held_out, weights=w))
        return gap * credible_share(gap, float(linear.std_error[0]))

    def estimates(self, X: Floats | None) -> Floats:
        if X is None:
            return self._held_out + self._level + self._correction.held_out(self._held_out)
        with serial_blas():
            effect = self.unit.effect_of(self.unit.fit.final, X)
            return effect + self._level + self._correction.predict(X, effect)

    def table(self, X: Floats | None, halves: list[LawLearner] | None) -> pd.DataFrame:
        estimate = self.estimates(X)
        if halves is None:
            return pd.DataFrame({"estimate": estimate})
        unit, rows = self.unit, self.unit.fit.sample.X if X is None else X
        with serial_blas():
            tasks = [partial(unit.effect_of, law, rows) for law in (unit.fit.final, *halves)]
            whole, *parts = run_all(tasks, unit.fit.n_jobs)
        corrected = np.mean((self.estimates(None) - self._held_out) ** 2)
        # A correction too doubtful to apply still shows how far off the law may be.
        bias = max(corrected, self._correction.disagreement)
        variance = np.mean((np.array(parts) - whole) ** 2, axis=0) + bias
        # No unit's effect is known better than the average of all.
        error = np.sqrt(np.maximum(variance, unit.overall._linear.std_error[0] ** 2))
        margin = stats.t.ppf(0.975, unit.overall._linear.df[0]) * error
        limits = {"ci_low": estimate - margin, "ci_high": estimate + margin}
        return pd.DataFrame({"estimate": estimate, "std_error": error, **limits})


def half_sample_laws(unit: UnitScores) -> list[LawLearner]:
    """Complementary halves of whole clusters. They serve every functional."""
    fit, strata = unit.fit, np.where(unit.counted, unit.fit.units.A, 2)
    sides = (
        cluster_folds(strata, unit.groups, fit.seed + 1 + k, 2) for k in range(_PAIRS_OF_HALVES)
    )
    with serial_blas():
        return run_all(
            [partial(unit.law_on, s == half) for s in sides for half in (0, 1)], fit.n_jobs
        )


@dataclass(frozen=True, eq=False, repr=False)
class Importance(Result):
    """How far each covariate moves the law's predicted effect. It is no test."""

    _name: str
    _table: pd.DataFrame

    def tidy(self) -> pd.DataFrame:
        """List the covariates, from the most important.

        Returns
        -------
        pandas.DataFrame
            Each `covariate`, and its `importance` in the units of the effect.
        """
        return self._table.copy()

    def plot(self) -> Figure:
        """Draw a bar for each covariate.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from wcf_core.plots.bars import importance_figure

        return importance_figure(self._table)

    def _summary(self) -> tuple[str, pd.DataFrame, list[str]]:
        note = "It describes the fitted law, and is not evidence that the effect varies."
        return f"Importance for the effect on {self._name}", self._table, [note]


def importance(unit: UnitScores, names: list[str], source: np.ndarray) -> Importance:
    """A category's columns are permuted together."""
    if not names:
        raise InputError("Importance needs covariates, and this fit has none.")
    fit, rng = unit.fit, np.random.default_rng(unit.fit.seed)
    counted = np.flatnonzero(unit.counted)
    rows, others = (
        rng.permutation(np.resize(rng.permutation(counted), _PERMUTED_ROWS)) for _ in range(2)
    )
    X, weight = fit.sample.X, unit.scores.sampling.weights
    tables = (np.where(source == j, X[others], X[rows]) for j in range(-1, len(names)))
    with serial_blas():
        own, *moved = (unit.effect_of(fit.final, table) for table in tables)
    squares = np.average(
        (np.array(moved) - own) ** 2, axis=1, weights=weight[rows] * weight[others]
    )
    table = pd.DataFrame({"covariate": names, "importance": np.sqrt(squares / 2)})
    return Importance(
        unit.name,
        table.sort_values("importance", ascending=False, kind="stable", ignore_index=True),
    )
