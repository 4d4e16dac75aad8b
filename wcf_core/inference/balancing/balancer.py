"""Which columns the residuals are regressed on, and how closely each is balanced."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wcf_core.arrays import Floats, Ints
from wcf_core.inference.balancing.columns import Columns, Factor
from wcf_core.inference.balancing.least_squares import LeastSquares
from wcf_core.inference.sampling import Sampling

# Balance is exact until it doubles the variance. Strong confounding alone costs about that much.
_AFFORDABLE = 2.0
# An experiment does not need a category's fixed effects, so it takes them only if nearly free.
_NEARLY_FREE = 1.1
# Prior variances of the covariates' joint pull, in residual variances. That on the outcome is wide
# (an R² of 0.8), since what is left unbalanced is bias. That on the effect is narrow, since the
# weights already allow for effects that vary, and a wider one mostly adds noise.
_PULL_ON_OUTCOME, _PULL_ON_EFFECT = 4.0, 0.3
# The correlation within clusters that penalties and costs assume. It is typical of schools and
# villages, and enters no standard error.
_CORRELATION = 0.3


@dataclass(frozen=True, eq=False)
class Balancer:
    """A weighted regression on the levels of `factor`, the treatment, `main` and `varying`.

    The columns of `varying` enter times the treatment. A `penalty` of zero balances a column of
    `main` exactly.
    """

    sampling: Sampling
    weight: Floats  # sample weight times balancing weight, summing to Kish's sample size
    factor: Factor | None
    main: Floats  # (n, p)
    penalty: Floats  # (p,)
    varying: Floats  # (n, q)
    varying_penalty: Floats  # (q,)
    n_covariates: int  # behind `main`
    determined_by: str | None = None  # a covariate that leaves no units to compare

    @classmethod
    def exact(
        cls, sampling: Sampling, weight: Floats, columns: Columns, factor: Factor | None
    ) -> Balancer:
        """Plain weighted least squares, with one effect for all units."""
        names = [name for name in columns.spans if factor is None or name != factor.name]
        main = _stacked(columns, names, sampling)
        relative = weight / weight.max()
        return cls(
            sampling,
            relative * (relative.sum() / (relative @ relative)),
            factor,
            main,
            np.zeros(main.shape[1]),
            main[:, :0],
            np.zeros(0),
            len(names),
        )

    @classmethod
    def chosen(
        cls,
        sampling: Sampling,
        weight: Floats,
        columns: Columns,
        blocks: Factor | None,
        randomised: bool,
    ) -> Balancer:
        """Exact where that is affordable. No choice here sees an outcome."""
        counted = sampling.weights > 0
        determining = [
            factor.name
            for factor in (*columns.categories, *columns.pairs)
            if factor.one_armed(sampling)[counted].all()
        ]
        usable = [factor for factor in columns.categories if factor.name not in determining]
        nested = [
            f for f in usable if sampling.cluster is not None and f.nested_in(sampling.groups)
        ]
        factor = blocks or max(nested or usable, key=lambda f: f.codes.max(), default=None)
        balancer = cls.exact(sampling, weight, columns, factor)
        if randomised and blocks is None and factor is not None:
            cost = balancer._variance(False) / replace(balancer, factor=None)._variance(False)
            if cost > (_AFFORDABLE if nested else _NEARLY_FREE):
                factor, nested, balancer = None, [], cls.exact(sampling, weight, columns, None)

        names = [name for name in columns.spans if factor is None or name != factor.name]
        widths = [len(columns.spans[name]) for name in names]
        slack = max(1 - _AFFORDABLE * balancer._variance(False) / balancer._variance(True), 0.0)
        fixed = np.repeat([name in [f.name for f in nested] for name in names], widths).astype(bool)
        penalty = np.where(fixed, 0.0, slack * balancer.unit_penalty / _PULL_ON_OUTCOME)
        if randomised:
            return replace(balancer, penalty=penalty)
        is_category = [name in [f.name for f in columns.categories] for name in names]
        lines = ~np.repeat(is_category, widths).astype(bool)
        return replace(
            balancer,
            penalty=penalty,
            varying=balancer.main[:, lines],
            varying_penalty=balancer.unit_penalty[lines] / _PULL_ON_EFFECT,
            determined_by=next(iter(determining), None),
        )

    @property
    def codes(self) -> Ints:
        return np.zeros(len(self.weight), np.int64) if self.factor is None else self.factor.codes

    @cached_property
    def unit_penalty(self) -> Floats:
        """The penalties (p,) under which the covariates together pull as much as the noise does.

        Each has Moulton's factor, because a column that is alike within clusters is weak evidence.
        """
        scaled = self.main * np.sqrt(self.weight)[:, None]
        own = np.maximum((scaled**2).sum(axis=0), np.finfo(float).tiny)
        alike = ((self.sampling.adding_up @ scaled) ** 2).sum(axis=0) / own
        return self.n_covariates * (1 + _CORRELATION * np.maximum(alike - 1, 0))

    @cached_property
    def overall(self) -> LeastSquares:
        return self.with_terms(np.empty((len(self.weight), 0)))

    def with_terms(self, terms: Floats) -> LeastSquares:
        """The regression with some terms (n, k) of one question added, alone and times treatment.

        Its columns are the 1 + q + k that hold the treatment, and then the rest.
        """
        A, k = self.sampling.A, terms.shape[1]
        centred = (A - self.weight @ A / self.weight.sum())[:, None]
        columns = np.hstack([self.modifiers(terms) * centred, self.main, terms])
        penalty = np.r_[0, self.varying_penalty, np.zeros(k), self.penalty, np.zeros(k)]
        return LeastSquares(columns, penalty, self.codes, self.weight)

    def modifiers(self, terms: Floats) -> Floats:
        """What multiplies the treatment (n, 1 + q + k)."""
        return np.hstack([np.ones((len(terms), 1)), self.varying, terms])

    def _variance(self, with_covariates: bool) -> float:
        """That of the treatment's coefficient without penalties, under the working correlation."""
        columns = np.c_[self.sampling.A, self.main if with_covariates else self.main[:, :0]]
        fit = LeastSquares(columns, np.zeros(columns.shape[1]), self.codes, self.weight)
        treatment = np.eye(columns.shape[1], 1)
        if not fit.identifies(treatment)[0]:
            return np.inf
        loading = fit.loadings(treatment)[:, 0] * fit.root
        totals = np.bincount(self.sampling.groups, loading)
        return float((1 - _CORRELATION) * loading @ loading + _CORRELATION * totals @ totals)


def _stacked(columns: Columns, names: list[str], sampling: Sampling) -> Floats:
    blocks = [columns.standardised(name, sampling.weights) for name in names]
    return np.hstack([np.empty((len(sampling), 0)), *blocks])
