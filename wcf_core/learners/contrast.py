"""A correction to a law's effects, for the steps and slopes that it smoothed away.

A law is fitted to outcomes, of which the effect may be a small part. These learners fit the effect
alone, and count as far as their held-out predictions explain what the law left.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import nnls
from sklearn.linear_model import Lasso
from sklearn.tree import DecisionTreeRegressor

from wcf_core.arrays import Floats, Ints
from wcf_core.parallel import run_all

_LEAF_SHARE, _LEAST_LEAF = 0.025, 10
_LEAVES = (2, 3, 4, 6, 8, 12)
_PENALTIES = (0.3, 1.0, 2.0)  # in standard errors of a slope
_RATE, _MOST_ROUNDS, _PATIENCE = 0.3, 150, 6
# A correction within this many standard errors of none is dropped. The best of several candidates
# gains about that much by chance.
_DOUBT = 2.0


class Candidate(NamedTuple):
    """Held-out predictions (n,), and the models whose weighted sum predicts new rows."""

    held_out: Floats
    constant: float
    models: list[tuple[float, Any]]

    def predict(self, X: Floats) -> Floats:
        start = np.full(len(X), self.constant)
        return sum((share * model.predict(X) for share, model in self.models), start)


@dataclass(frozen=True, eq=False)
class Correction:
    """It has mean zero over the fitted units: the level is left to the calibration.

    `disagreement` is the mean squared gap between the law and the boosted trees, which can follow
    steps that the law cannot.
    """

    centre: Floats
    scale: Floats
    shares: Floats
    offsets: Floats
    candidates: list[Candidate]
    disagreement: float

    @classmethod
    def learn(
        cls,
        X: Floats,
        effect: Floats,
        miss: Floats,
        weight: Floats,
        folds: Ints,
        groups: Ints,
        n_jobs: int | None,
    ) -> Correction:
        """`effect` is the law's held-out one, and `miss` a noisy measure of how far off it is."""
        centre, scale = X.mean(axis=0), np.where(np.ptp(X, axis=0) > 0, X.std(axis=0), 1.0)
        problem = _Problem((X - centre) / scale, effect + miss, weight / weight.mean(), folds)
        w, miss = problem.weight, miss - np.average(miss, weights=weight)
        line = partial(problem.best_line, float(np.sqrt(w @ miss**2)) / len(w))
        tasks: list[Callable[[], Candidate]] = [problem.boosted, problem.best_tree, line]
        candidates = run_all(tasks, n_jobs) if miss.any() else []
        gaps = np.array([each.held_out - effect for each in candidates]).reshape(-1, len(w)).T
        offsets = w @ gaps / w.sum()
        gaps, shares = gaps - offsets, np.zeros(len(candidates))
        if gaps.any():
            shares = nnls(gaps * np.sqrt(w)[:, None], miss * np.sqrt(w))[0]
        disagreement = float(w @ gaps[:, 0] ** 2 / w.sum()) if candidates else 0.0
        if (fitted := gaps @ shares).any():
            error = np.linalg.norm(np.bincount(groups, w * fitted * (miss - fitted))) / (
                w @ fitted**2
            )
            shares *= credible_share(1.0, float(error))
        return cls(centre, scale, shares / max(shares.sum(), 1), offsets, candidates, disagreement)

    def held_out(self, effect: Floats) -> Floats:
        return self._mixed((each.held_out for each in self.candidates), effect)

    def predict(self, X: Floats, effect: Floats) -> Floats:
        standard = (X - self.centre) / self.scale
        return self._mixed((each.predict(standard) for each in self.candidates), effect)

    def _mixed(self, predictions: Iterator[Floats], effect: Floats) -> Floats:
        parts = zip(self.shares, self.offsets, predictions, strict=True)
        return sum((share * (f - effect - offset) for share, offset, f in parts), 0 * effect)


def credible_share(estimate: float, error: float) -> float:
    """How much of an estimate to believe: none if it could be chance, and all if it is exact."""
    return max(1 - (_DOUBT * error / estimate) ** 2, 0.0) if estimate else 0.0


class _Problem(NamedTuple):
    X: Floats
    target: Floats
    weight: Floats
    folds: Ints

    def boosted(self) -> Candidate:
        """Trees of depth two, on all folds in step, for as long as the held-out loss falls."""
        X, y, w, folds = self
        trains = [folds != fold for fold in range(folds.max() + 1)]
        starts = [np.average(y[train], weights=w[train]) for train in trains]
        fitted, own, models = np.outer(starts, np.ones(len(y))), (folds, np.arange(len(y))), []
        best, rounds = Candidate(fitted[own], float(np.mean(starts)), []), 0
        for done in range(1, _MOST_ROUNDS + 1):
            for fit, train in zip(fitted, trains, strict=True):
                tree = self._tree(max_depth=2).fit(X[train], (y - fit)[train], w[train])
                fit += _RATE * tree.predict(X)
                models.append((_RATE / len(trains), tree))
            if self._loss(fitted[own]) < self._loss(best.held_out):
                best, rounds = Candidate(fitted[own], best.constant, models.copy()), done
            elif done - rounds >= _PATIENCE:
                break
        return best

    def best_tree(self) -> Candidate:
        return self._best(partial(self._tree, max_leaf_nodes=leaves) for leaves in _LEAVES)

    def best_line(self, slope_error: float) -> Candidate:
        return self._best(partial(Lasso, times * slope_error, tol=1e-3) for times in _PENALTIES)

    def _tree(self, **size: int) -> DecisionTreeRegressor:
        least = {"min_weight_fraction_leaf": _LEAF_SHARE, "min_samples_leaf": _LEAST_LEAF}
        return DecisionTreeRegressor(**size, **least, random_state=0)

    def _best(self, makers: Iterator[Callable[[], Any]]) -> Candidate:
        return min(map(self._cross_fitted, makers), key=lambda each: self._loss(each.held_out))

    def _cross_fitted(self, make: Callable[[], Any]) -> Candidate:
        X, y, w, folds = self
        held_out, models, n_folds = np.empty(len(y)), [], folds.max() + 1
        for held in (folds == fold for fold in range(n_folds)):
            model = make().fit(X[~held], y[~held], w[~held])
            held_out[held] = model.predict(X[held])
            models.append((1 / n_folds, model))
        return Candidate(held_out, 0.0, models)

    def _loss(self, predicted: Floats) -> float:
        return float(self.weight @ (self.target - predicted) ** 2)
