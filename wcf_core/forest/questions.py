"""The questions that a fitted estimator answers. None of them refits anything."""

from typing import Any

import pandas as pd
from sklearn.exceptions import NotFittedError

from wcf_core.errors import InputError, warn
from wcf_core.forest.arms import ArmFits, T
from wcf_core.forest.crossfit import CrossFit
from wcf_core.forest.pooled import pooled_effects
from wcf_core.forest.scoring import compute_scores, predicted_effects, unit_loadings
from wcf_core.inference.conditional import ConditionalEffects, Projection, project, smooth
from wcf_core.inference.diagnostics import (
    NOT_COMPARABLE,
    Balance,
    Overlap,
    balance,
    warn_of_poor_overlap,
    warn_of_uneven_weights,
)
from wcf_core.inference.effects import Effects, QuantileEffects, average
from wcf_core.inference.labels import Stratum, aligned, chosen_covariates, strata
from wcf_core.inference.outcomes import (
    Outcomes,
    UserFunctionals,
    functional_outcomes,
    quantile_outcomes,
)
from wcf_core.inference.sampling import Sampling
from wcf_core.inference.scores import Scores
from wcf_core.inference.targets import check_target


class InferenceMethods:
    """A mixin for an estimator whose `fit` sets `cross_fit_`."""

    cross_fit_: CrossFit | ArmFits

    def effects(
        self,
        reference: Any = None,
        by: Any = None,
        *,
        functionals: UserFunctionals | None = None,
        vectorized: bool = False,
        target: str = "all",
    ) -> Effects:
        """Estimate the average effect on summaries of each unit's distribution.

        For a summary h, called a functional, the estimand is E[h(Q(1)) - h(Q(0))], where Q(a) is
        a unit's quantile vector under arm a. The estimate is the mean of its `scores`. The
        built-in functionals are `mean`, `sd`, `skewness`, `upper_mean`, `p10` and `p90`. The
        default preset computes them from the records, where the units have any.

        Parameters
        ----------
        reference : array of shape (K,), str, AverageOf or dict, optional
            A benchmark, to add the effect on the distance from it: a quantile vector; or
            "control", "treated", "pooled" or `AverageOf(members)` for an average of these units,
            whose sampling error then enters the standard error; or a dict of several by name.
        by : str or array-like of shape (n,), optional
            A covariate's name, or a label for each unit, to add the effects in each stratum.
        functionals : list of names, or dict, optional
            More functionals. The names are `gini`, `theil`, `mean_log`, and those like `top10`,
            `bottom40`, `p50`, `p90/p10`, `below:2.15`, `gap:2.15` and `share:1`; they use the
            units' records. A dict maps your own labels to such names, or to functions from a
            quantile vector (K,) to a number.
        vectorized : bool
            Whether those functions take an (m, K) array and return m numbers, which is faster.
        target : {"all", "treated", "overlap"}
            The units to average over: all, the treated, or all with the weights e(1 - e), for
            propensity e.

        Returns
        -------
        Effects
            A row for each functional and stratum, and among several arms each `arm` but the
            control. It prints as a table, and has `tidy`, `plot`, `select`, `contrast` and `test`.

        Examples
        --------
        >>> from wcf_core import Units, WassersteinCausalForest
        >>> from wcf_core.datasets import example_records
        >>> roles = dict(unit="class_id", outcome="score", treatment="tutoring")
        >>> units = Units.from_long(example_records(), **roles, covariates=["lunch", "region"])
        >>> model = WassersteinCausalForest(random_state=0).fit(units)
        >>> table = model.effects(by="region").select(functional="sd").tidy()
        >>> table["stratum"].tolist()
        ['all', 'East', 'North', 'South', 'West']
        >>> round(table["estimate"][0])  # tutoring takes 2 off a class's standard deviation
        -2
        """
        groups = strata(self._fitted.units, by)
        outcomes = self._functionals(reference, functionals, vectorized)
        return self._averages(Effects, "Average effects", outcomes, groups, target)

    def quantile_effects(self, by: Any = None, *, target: str = "all") -> QuantileEffects:
        """Estimate the average effect on a unit's quantile at every level.

        Parameters
        ----------
        by, target
            As in `effects`.

        Returns
        -------
        QuantileEffects
            A row for each of the K levels in each stratum, with a band that holds at all levels
            at once.
        """
        units = self._fitted.units
        groups, outcomes = strata(units, by), quantile_outcomes(units)
        return self._averages(QuantileEffects, "Quantile effects", outcomes, groups, target)

    def pooled_effects(self, functionals: Any = None, *, population: Any = None) -> Effects:
        """Estimate the effect on the distribution of all people, whichever unit they are in.

        The estimand is T(F1) - T(F0), where Fa is everyone's distribution with all units under
        arm a. Unlike the effect on an average unit, it includes inequality between units, and a
        large unit counts for more. The units must have records.

        Parameters
        ----------
        functionals : list of names, optional
            The summaries T: `mean`, `gini`, percentiles such as `p10`, and shares such as
            `below:2.15` or `share:1`. By default the mean and the deciles.
        population : str or array-like of shape (n,), optional
            A covariate's name, or a number for each unit: its people, counted before treatment.
            By default a unit counts as the sum of its records' weights, which treatment may change.

        Returns
        -------
        Effects
            A row for each functional, with the columns of `effects`. `untreated` and `treated`
            hold T(F0) and T(F1).

        Examples
        --------
        >>> from wcf_core import Units, WassersteinCausalForest
        >>> from wcf_core.datasets import example_records
        >>> roles = dict(unit="class_id", outcome="score", treatment="tutoring", cluster="school")
        >>> units = Units.from_long(example_records(), **roles, covariates=["lunch", "region"])
        >>> model = WassersteinCausalForest(random_state=0).fit(units)
        >>> low, high = model.pooled_effects(["p10", "p90"]).tidy()["estimate"]
        >>> bool(low > high)  # tutoring helps the weakest pupils most
        True
        """
        fit = self._fit
        effects = pooled_effects(fit, functionals, population)
        self._warn_of_the_sample(fit, "all")
        return effects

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
        """Estimate the effects along a numeric moderator, by kernel averages of the scores.

        Parameters
        ----------
        moderator : str or array-like of shape (n,)
            A covariate's name, or a number for each unit.
        at : array-like, optional
            The moderator's values to estimate at. By default 25 of its quantiles, from 5% to 95%.
        bandwidth : float, optional
            The half-width of the Epanechnikov kernel. The default undersmooths, so that the
            intervals hold.
        reference, functionals, vectorized, target
            As in `effects`.

        Returns
        -------
        ConditionalEffects
            A row for each functional and point, with a band over each functional's points.
        """
        name = moderator if isinstance(moderator, str) else getattr(moderator, "name", None)
        values = aligned(self._fit.units, moderator, "moderator").rename(name)
        outcomes = self._functionals(reference, functionals, vectorized)
        return smooth(self._checked_scores(outcomes, target), values, at, bandwidth)

    def best_linear_projection(
        self,
        covariates: Any = None,
        reference: Any = None,
        *,
        functionals: UserFunctionals | None = None,
        vectorized: bool = False,
        target: str = "all",
    ) -> Projection:
        """Find the linear function of some covariates that is closest to the conditional effect.

        Parameters
        ----------
        covariates : list, or table with n rows, optional
            Names of covariates (positions, if X is an array), or a table of any others. By
            default all of X. A category is compared with its first level.
        reference, functionals, vectorized, target
            As in `effects`.

        Returns
        -------
        Projection
            A row for each functional and term, the intercept first.
        """
        table = chosen_covariates(self._fit.units, covariates)
        outcomes = self._functionals(reference, functionals, vectorized)
        return project(self._checked_scores(outcomes, target), table)

    def scores(
        self,
        reference: Any = None,
        *,
        functionals: UserFunctionals | None = None,
        vectorized: bool = False,
        target: str = "all",
    ) -> pd.DataFrame:
        """Give each unit's doubly robust score, for analyses of your own.

        A score is the estimate plus n times the unit's influence on it. Under the "aipw"
        calibration, and for an unweighted average over all units, that is

            m1 - m0 + A (h - m1) / e - (1 - A) (h - m0) / (1 - e),

        where h is the unit's observed functional, m0 and m1 are its held-out predictions under
        each arm, and e is its propensity. The balanced calibration has its own loading in place of
        each inverse propensity. Sample weights, the target and the error of a learned benchmark
        are already in the scores, so do not weight them again.

        Parameters
        ----------
        reference, functionals, vectorized, target
            As in `effects`.

        Returns
        -------
        pandas.DataFrame of shape (n, J)
            A row for each unit, by its id, and a column for each functional. The plain mean of a
            column is the estimate that `effects` gives.

        Examples
        --------
        >>> import numpy as np
        >>> from wcf_core import Units, WassersteinCausalForest
        >>> from wcf_core.datasets import example_records
        >>> roles = dict(unit="class_id", outcome="score", treatment="tutoring")
        >>> units = Units.from_long(example_records(), **roles, covariates=["lunch"])
        >>> model = WassersteinCausalForest(random_state=0).fit(units)
        >>> model.scores().shape
        (300, 6)
        >>> np.allclose(model.scores().mean(), model.effects().tidy()["estimate"])
        True
        """
        units = self._fit.units
        outcomes = self._functionals(reference, functionals, vectorized)
        effects = average(Effects, "", self._checked_scores(outcomes, target), strata(units, None))
        table = effects.tidy()
        influence = effects.influence().to_numpy() * (table["std_error"] > 0).to_numpy()
        influence -= influence.mean(axis=0)  # approximate balance leaves it a little off zero
        values = table["estimate"].to_numpy() + len(units) * influence
        return pd.DataFrame(values, index=units.ids, columns=outcomes.names)

    def overlap(self) -> Overlap:
        """Describe the propensities in each arm.

        Returns
        -------
        Overlap
            A row for each arm: the propensities' range, and the effective sample that weighting
            by them leaves.
        """
        return Overlap(self._fit.propensity.mean(axis=0), self._fit.units)

    def balance(self, target: str = "all") -> Balance:
        """Compare the arms' covariates, before and after the calibration weights them.

        Parameters
        ----------
        target : {"all", "treated", "overlap"}
            The population that both arms are weighted to.

        Returns
        -------
        Balance
            A row for each numeric covariate and each level of a category.
        """
        check_target(target)
        fit = self._fit
        return balance(fit.units, fit.propensity, target, *unit_loadings(fit, target))

    @property
    def _fitted(self) -> CrossFit | ArmFits:
        if not hasattr(self, "cross_fit_"):
            raise NotFittedError(f"This {type(self).__name__} is not fitted yet. Call fit first.")
        return self.cross_fit_

    @property
    def _fit(self) -> CrossFit:
        if isinstance(fit := self._fitted, ArmFits):
            raise InputError(
                "With several arms, only effects and quantile_effects are available. For anything "
                "else, fit two of the arms."
            )
        return fit

    def _averages(
        self, kind: type[T], title: str, outcomes: Outcomes, groups: list[Stratum], target: str
    ) -> T:
        def of(fit: CrossFit) -> T:
            scores = self._checked_scores(outcomes, target, fit)
            return average(kind, title, scores, groups, predicted_effects(fit, outcomes))

        if not isinstance(fitted := self._fitted, ArmFits):
            return of(fitted)
        check_target(target)
        if target != "all":
            raise InputError(
                f"Several arms are compared over all units, not the target {target!r}."
            )
        return fitted.contrasts(of)

    def _functionals(
        self, reference: Any, functionals: UserFunctionals | None, vectorized: bool
    ) -> Outcomes:
        fitted = self._fitted
        fit = fitted.fits[0] if isinstance(fitted, ArmFits) else fitted
        return functional_outcomes(
            fitted.units, reference, functionals, vectorized, fit.has_zero_mass, fit.from_records
        )

    def _checked_scores(
        self, outcomes: Outcomes, target: str, fit: CrossFit | None = None
    ) -> Scores:
        scores = compute_scores(fit or self._fit, outcomes, target)
        self._warn_of_the_sample(fit or self._fit, target)
        return scores

    def _warn_of_the_sample(self, fit: CrossFit, target: str) -> None:
        warn_of_uneven_weights(Sampling.of(fit.units))
        if fit.separated:
            warn(
                f"{NOT_COMPARABLE} Leave out any covariate that defines the treatment. If units "
                "are seen before and after it, use DifferenceInDifferences."
            )
        else:
            units = fit.units if fit.inclusion is None else fit.units.subset(fit.compared)
            warn_of_poor_overlap(units, fit.propensity.mean(axis=0)[fit.compared], target)
