"""The questions that follow the average effect: for whom, what to do, and how robust."""

import warnings
from typing import Any

import pandas as pd

from wcf_core.covariates import Encoder
from wcf_core.errors import InputError, WCFWarning
from wcf_core.forest import confounding, targeting
from wcf_core.forest.questions import InferenceMethods
from wcf_core.forest.scoring import compute_scores
from wcf_core.forest.unit_effects import Importance, UnitEffects, half_sample_laws, importance
from wcf_core.forest.unit_scores import UnitScores
from wcf_core.inference.beyond.policy import PolicyTree
from wcf_core.inference.beyond.ranking import Heterogeneity
from wcf_core.inference.beyond.sensitivity import Sensitivity, sensitivity
from wcf_core.inference.effects import Effects, average
from wcf_core.inference.labels import strata_of
from wcf_core.inference.outcomes import UserFunctionals
from wcf_core.inference.targets import check_target
from wcf_core.settings import check_number
from wcf_core.tables import PANDAS
from wcf_core.units import Units


class FurtherMethods(InferenceMethods):
    """A mixin for an estimator that also has an `_encoder`, and can be `_refitted`."""

    _encoder: Encoder
    _refitted: Any
    _worked_out: dict[Any, Any]  # what predictions share, which a new fit empties

    def predict_effect(
        self, X: Any = None, functional: Any = "mean", *, interval: bool = False
    ) -> pd.DataFrame:
        """Predict the effect for units with given covariates.

        It starts from the difference between the arms' laws. Trees and a line that are fitted to
        the effect alone then correct it, as far as held-out residuals bear them out.

        Parameters
        ----------
        X : table or array of shape (m, d), or Units, optional
            Covariates. By default the fitted units', each predicted by models that did not see it.
        functional : str or callable
            A summary's name, as in `effects`, or a function of a quantile vector.
        interval : bool
            Add 95% intervals, which take 20 more fits, once. They cover on average over units, and
            not for each one.

        Returns
        -------
        pandas.DataFrame
            A row for each unit: `estimate`, and with `interval` also `std_error`, `ci_low` and
            `ci_high`.
        """
        fit, known = self._fit, self._worked_out
        table = X.X if isinstance(X, Units) else X
        encoded = None if X is None else self._encoder.encode(table)
        if encoded is not None and len(encoded) == 0:
            raise InputError("X has no rows. Give at least one unit's covariates.")
        key = ("effects", functional) if isinstance(functional, str) else None
        effects = known.get(key) or UnitEffects(self._unit_scores(functional))
        effects.unit.check_enough("effects for each unit")
        if key is not None:
            known[key] = effects
        if interval and "halves" not in known:
            known["halves"] = half_sample_laws(effects.unit)
        found = effects.table(encoded, known["halves"] if interval else None)
        if X is None or isinstance(X, Units):
            return found.set_axis((fit.units if X is None else X).ids)
        return found.set_axis(X.index) if isinstance(X, PANDAS) else found

    def heterogeneity(
        self, functional: Any = "mean", *, priority: Any = None, groups: int = 4
    ) -> Heterogeneity:
        """Test whether a ranking of the units finds those that gain more.

        Parameters
        ----------
        functional : str or callable
            As in `predict_effect`.
        priority : str or array-like of shape (n,), optional
            A covariate's name, or a number for each unit, fixed before seeing the outcomes. Higher
            ranks first. By default each of four folds is ranked by a law fitted to earlier folds.
        groups : int
            The number of equal groups into which the ranking is cut.

        Returns
        -------
        Heterogeneity
            The Qini and AUTOC statistics, the groups' effects and the calibration slope. Its
            `test()` has the p-value, and `curve()` the ranking curve.
        """
        return targeting.heterogeneity(self._unit_scores(functional), priority, groups)

    def importance(self, functional: Any = "mean") -> Importance:
        """Measure how far the law's effect moves when one covariate is shuffled.

        Parameters
        ----------
        functional : str or callable
            As in `predict_effect`.

        Returns
        -------
        Importance
            A row for each covariate. It has no p-value.
        """
        unit, encoder = self._unit_scores(functional), self._encoder
        return importance(unit, [each.name for each in encoder.covariates], encoder.source)

    def policy_tree(
        self,
        functional: Any = "mean",
        *,
        cost: float = 0,
        maximize: bool = True,
        covariates: Any = None,
        depth: int = 2,
    ) -> PolicyTree:
        """Find the best simple rule for whom to treat.

        The search is exact, over 32 quantile bins of each covariate, with leaves of 20 units or
        more.

        Parameters
        ----------
        functional : str or callable
            As in `predict_effect`.
        cost : float
            What treating a unit costs, in the units of the effect.
        maximize : bool
            Whether more of the functional is better. Pass False for poverty.
        covariates : list, or table with n rows, optional
            Those that the rule may use. By default all.
        depth : {1, 2}
            How many questions the rule asks about a unit.

        Returns
        -------
        PolicyTree
            Its rules in `tidy()`, `predict(X)`, and the held-out `gain()`.
        """
        return targeting.policy_tree(
            self._unit_scores(functional), cost, maximize, covariates, depth
        )

    def sensitivity(
        self,
        cf_y: float = 0.03,
        cf_d: float = 0.03,
        *,
        rho: float = 1,
        as_strong_as: Any = None,
        multiples: Any = (1, 2, 3),
        functionals: UserFunctionals | None = None,
        target: str = "all",
    ) -> Sensitivity:
        """Bound each average effect under a confounder that the covariates omit.

        Parameters
        ----------
        cf_y : float
            The share of the outcome's residual variance that the confounder explains.
        cf_d : float
            Its share of the mean square of the weights that would remove all confounding.
        rho : float
            How far its two pulls line up, from -1 to 1. Either end is the worst case.
        as_strong_as : name or list of names, optional
            In place of `cf_y` and `cf_d`, take the strength of these covariates. That refits the
            model without them, on the same folds.
        multiples : list of numbers
            How many times as strong as those the confounder is.
        functionals
            As in `effects`.
        target : {"all"}
            The bounds cover only the average over all units.

        Returns
        -------
        Sensitivity
            Bounds, their limits, and the robustness value.
        """
        fit = self._fit
        check_target(target)
        if target != "all":
            raise InputError(
                "Sensitivity bounds cover only the average over all units, not the target "
                f"{target!r}."
            )
        check_number("rho", rho, -1 - 1e-12, 1 + 1e-12)
        outcomes = self._functionals(None, functionals, False)
        scenarios, benchmarks = [confounding.stated(cf_y, cf_d, len(outcomes.names))], list[str]()
        scores = self._checked_scores(outcomes, target)
        leverage = confounding.leverage_of(fit, scores)
        if as_strong_as is not None:
            multiples = confounding.checked_multiples(multiples)
            units, benchmarks = confounding.without_covariates(fit.units, as_strong_as)
            with warnings.catch_warnings(action="ignore", category=WCFWarning):
                short = self._refitted(units)._fit
                less = confounding.leverage_of(short, compute_scores(short, outcomes, target), True)
            scenarios = confounding.benchmarked(leverage, less, scores.sampling.weights, multiples)
        effects = average(Effects, "", scores, strata_of(len(fit.units)))
        notes = confounding.sensitivity_notes(fit, benchmarks)
        return sensitivity(effects, leverage, scores.sampling, scenarios, rho, notes)

    def _unit_scores(self, functional: Any) -> UnitScores:
        if not (isinstance(functional, str) or callable(functional)):
            raise InputError("functional must be one name, such as 'p10', or one function.")
        name = functional if isinstance(functional, str) else "functional"
        outcomes = self._functionals(None, {name: functional}, False)
        scores = self._checked_scores(outcomes, "all")
        return UnitScores(self._fit, outcomes, scores, outcomes.names.index(name))
