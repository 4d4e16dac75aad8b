"""The inference methods of a fitted estimator. None of them refits anything."""

from typing import Any

from sklearn.exceptions import NotFittedError

from wcf_core.forest.crossfit import CrossFit
from wcf_core.inference.conditional import ConditionalEffects, Projection, project, smooth
from wcf_core.inference.diagnostics import Balance, Overlap, balance, warn_of_poor_overlap
from wcf_core.inference.effects import Effects, QuantileEffects, average
from wcf_core.inference.labels import strata
from wcf_core.inference.outcomes import UserFunctionals, functional_outcomes, quantile_outcomes
from wcf_core.inference.scores import Scores, compute_scores


class InferenceMethods:
    """A mixin for an estimator whose `fit` sets `cross_fit_`."""

    cross_fit_: CrossFit

    def effects(
        self,
        reference: Any = None,
        by: Any = None,
        *,
        functionals: UserFunctionals | None = None,
        vectorized: bool = False,
        target: str = "all",
    ) -> Effects:
        """Doubly robust average effects on functionals of each unit's distribution.

        Parameters
        ----------
        reference
            A benchmark, to add the effect on the distance from it: a quantile vector; or
            "control", "treated", "pooled" or `AverageOf(members)` for an average of these units,
            whose sampling error then enters the standard error; or a dict of several by name.
        by
            A label for each unit, or a covariate's name, to add the effects in each stratum.
        functionals
            More functionals by name, each a function from a quantile vector to a number.
        vectorized
            Whether those functions take an (m, K) array and return m numbers, which is faster.
        target
            Whose average: "all", "treated", or "overlap" (weights e(1 - e)).
        """
        cross_fit = self._fitted_cross_fit()
        groups = strata(cross_fit.units, by)
        scores = _functional_scores(cross_fit, reference, functionals, vectorized, target)
        return average(Effects, "Average effects", cross_fit, scores, groups)

    def quantile_effects(self, by: Any = None, *, target: str = "all") -> QuantileEffects:
        """The average effect on a unit's quantile at every level, with a simultaneous band."""
        cross_fit = self._fitted_cross_fit()
        groups = strata(cross_fit.units, by)
        scores = compute_scores(cross_fit, quantile_outcomes(cross_fit.units), target)
        warn_of_poor_overlap(cross_fit, target)
        return average(QuantileEffects, "Quantile effects", cross_fit, scores, groups)

    def conditional_effects(
        self,
        moderator: Any,
        reference: Any = None,
        *,
        at: Any = None,
        bandwidth: float | None = None,
        functionals: UserFunctionals | None = None,
        vectorized: bool = False,
        target: str = "all",
    ) -> ConditionalEffects:
        """Effects along a numeric moderator: kernel averages of the scores, with bands.

        `moderator` is a covariate's name or a number for each unit. `at` defaults to 25 of its
        quantiles from 5% to 95%. `bandwidth` is the half-width of the Epanechnikov kernel; the
        default undersmooths, so that the intervals hold. The rest is as in `effects`.
        """
        cross_fit = self._fitted_cross_fit()
        scores = _functional_scores(cross_fit, reference, functionals, vectorized, target)
        return smooth(scores, moderator, at, bandwidth)

    def best_linear_projection(
        self,
        covariates: Any = None,
        reference: Any = None,
        *,
        functionals: UserFunctionals | None = None,
        vectorized: bool = False,
        target: str = "all",
    ) -> Projection:
        """The linear function of some covariates that is closest to the conditional effect.

        `covariates` are names (positions, if X is an array), or a table with a row for each
        unit; the default is all of X. The rest is as in `effects`.
        """
        cross_fit = self._fitted_cross_fit()
        scores = _functional_scores(cross_fit, reference, functionals, vectorized, target)
        return project(scores, covariates)

    def overlap(self) -> Overlap:
        """The propensities in each arm, and the effective sample that weighting leaves."""
        cross_fit = self._fitted_cross_fit()
        return Overlap(cross_fit.propensity.mean(axis=0), cross_fit.units)

    def balance(self, target: str = "all") -> Balance:
        """Standardised differences of the covariates, before and after weighting to `target`."""
        return balance(self._fitted_cross_fit(), target)

    def _fitted_cross_fit(self) -> CrossFit:
        if not hasattr(self, "cross_fit_"):
            raise NotFittedError(f"This {type(self).__name__} is not fitted yet. Call fit first.")
        return self.cross_fit_


def _functional_scores(
    cross_fit: CrossFit,
    reference: Any,
    functionals: UserFunctionals | None,
    vectorized: bool,
    target: str,
) -> Scores:
    outcomes = functional_outcomes(
        cross_fit.units, reference, functionals, vectorized, cross_fit.has_zero_mass
    )
    scores = compute_scores(cross_fit, outcomes, target)
    warn_of_poor_overlap(cross_fit, target)
    return scores
