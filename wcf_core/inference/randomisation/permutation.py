"""Randomisation tests of the sharp null that treatment changed no unit's distribution."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from wcf_core.arrays import Bools, Floats, Ints
from wcf_core.errors import InputError, some, warn
from wcf_core.functionals import is_zero
from wcf_core.inference.display import Result
from wcf_core.inference.labels import Stratum, strata, unit_weights
from wcf_core.inference.multiplier import count_step_down
from wcf_core.inference.outcomes import (
    Outcomes,
    UserFunctionals,
    functional_outcomes,
    on_the_grid,
    quantile_outcomes,
)
from wcf_core.inference.presentation import Presentation
from wcf_core.inference.randomisation.adjustment import residualize
from wcf_core.inference.randomisation.assignments import Design, read_design
from wcf_core.inference.randomisation.differences import BlockedDifference
from wcf_core.parallel import serial_blas
from wcf_core.settings import as_seed, check_count
from wcf_core.units import Units

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# 400 MB: the step-down needs them all at once.
MAX_STATISTICS = 50_000_000
# Statistics this close, in units of their own spread, are a tie.
_TIE = 1e-9


@dataclass(frozen=True, eq=False, repr=False)
class PermutationTest(Result):
    """The result of `permutation_test`. Its `notes` say what was permuted, and how."""

    _table: pd.DataFrame
    notes: list[str]
    _presentation: Presentation

    def tidy(self) -> pd.DataFrame:
        """List the tests.

        Returns
        -------
        pandas.DataFrame
            A row for each functional and stratum. `n_extreme` of the `n_permutations` assignments
            gave a `statistic` at least as far from zero as the observed one, which gives the
            `p_value`. `p_adjusted` controls the chance of any false rejection over all rows.
            `exact` says whether every possible assignment was tried.
        """
        return self._table.copy()

    def plot(self) -> Figure:
        """Draw each row's p-value, alone and adjusted for all the rows.

        Returns
        -------
        matplotlib.figure.Figure
            Write it to a file with `savefig`. A notebook shows it.
        """
        from wcf_core.plots.p_values import p_value_figure

        return p_value_figure(self._presentation.apply(self._table), list(self._table.columns[:2]))

    def _summary(self) -> tuple[str, pd.DataFrame, list[str]]:
        return (
            "Randomisation test",
            self._presentation.apply(self._table).drop(columns=["n_permutations", "exact"]),
            [*self.notes, *self._presentation.notes()],
        )


def permutation_test(
    units: Units,
    reference: Any = None,
    by: Any = None,
    *,
    functionals: UserFunctionals | None = None,
    vectorized: bool = False,
    quantiles: bool = False,
    blocks: Any = None,
    scheme: str = "auto",
    studentize: bool = True,
    adjust: Any = False,
    n_permutations: int = 10_000,
    random_state: Any = 0,
) -> PermutationTest:
    """Test each functional by redrawing the treatment as the design drew it. Needs no model.

    The statistic is the treated less the control mean of the observed functional, within blocks
    and averaged by block size. Where there are at most `n_permutations` possible assignments,
    all are enumerated and the p-values are exact.

    Parameters
    ----------
    units : Units
        The n units, with the treatment as it was assigned.
    reference, by, functionals, vectorized
        As in `WassersteinCausalForest.effects`. All rows share the same draws.
    quantiles : bool
        Test each quantile level in place of the functionals.
    blocks : str or array-like of shape (n,), optional
        A label for each unit, or a covariate's name: treatment was assigned within these. By
        default the units' own blocks.
    scheme : {"auto", "units", "clusters"}
        "units" permutes units and ignores `units.cluster`; "clusters" permutes whole clusters.
        "auto" permutes whole clusters if treatment is constant in each, and otherwise units,
        with the clusters as blocks unless `blocks` is given.
    studentize : bool
        Divide by a robust standard error, so that in large samples the test also holds its level
        when only the average effect is zero.
    adjust : bool or scikit-learn regressor
        True, or a scikit-learn regressor: test the residuals of a regression on the covariates
        that never sees the treatment. True uses ridge regression.
    n_permutations, random_state : int
        The most assignments to try, and the seed that draws them.

    Returns
    -------
    PermutationTest
        A row for each functional and stratum. It prints as a table, and has `tidy` and `plot`.

    Examples
    --------
    Three treated units all lie above three controls. Two of the 20 assignments are as extreme.

    >>> import numpy as np
    >>> from wcf_core import Units, permutation_test
    >>> Q = np.add.outer([1, 2, 3, 7, 8, 9], [-1, 0, 1])
    >>> units = Units(np.empty((6, 0)), [0, 0, 0, 1, 1, 1], Q)
    >>> float(permutation_test(units).tidy().set_index("functional").at["mean", "p_value"])
    0.1
    """
    if not isinstance(units, Units):
        raise InputError("permutation_test needs Units, such as Units(X, A, Q) or model.units_.")
    if units.arms is not None:
        raise InputError("permutation_test takes two arms, not several. Test a subset of two.")
    check_count("n_permutations", n_permutations, 1)
    outcomes = _outcomes(units, reference, functionals, vectorized, quantiles)
    design, groups = read_design(units, scheme, blocks), strata(units, by)
    possible = design.count_up_to(int(n_permutations))
    n_draws = possible or int(n_permutations)
    _check_size(possible, n_draws * len(groups) * len(outcomes.names))

    values = outcomes.with_measured(on_the_grid(units, outcomes.evaluate))
    resolution = outcomes.resolution(units, values)
    values[:, np.ptp(values, axis=0) <= resolution] = 0.0
    if adjust is not False and adjust is not None:
        values = residualize(units, values, None if adjust is True else adjust)

    weight = unit_weights(units)
    differences = [BlockedDifference(design, group.rows, values, weight) for group in groups]
    _warn_of_one_armed(design, groups, differences)
    rng = np.random.default_rng(as_seed(random_state))
    with serial_blas():
        estimate, statistic = np.hstack(
            [np.vstack(each(design.treated[None], studentize)) for each in differences]
        )
        null = np.vstack(
            [
                np.hstack([each(batch, studentize)[1] for each in differences])
                for batch in (design.every() if possible else design.sample(n_draws, rng))
            ]
        )
    varies = np.concatenate([each.spread > resolution for each in differences])
    extreme, adjusted = _count_extreme(np.abs(statistic), np.abs(null), varies)
    # A random sample of assignments is completed by the observed one.
    observed = 0 if possible else 1
    J = len(outcomes.names)
    table = pd.DataFrame(
        {
            outcomes.column: outcomes.names * len(groups),
            "stratum": [group.label for group in groups for _ in range(J)],
            "estimate": np.where(varies, estimate, 0.0),
            "statistic": np.where(varies, statistic, 0.0),
            "p_value": (extreme + observed) / (n_draws + observed),
            "p_adjusted": (adjusted + observed) / (n_draws + observed),
            "n_extreme": extreme,
            "n_permutations": n_draws,
            "exact": possible is not None,
            "n": np.repeat([len(group.rows) for group in groups], J),
        }
    )
    drawn = f"all {n_draws:,} assignments" if possible else f"{n_draws:,} random assignments"
    kind = "Studentised difference" if studentize else "Difference"
    adjustment = "" if adjust is False or adjust is None else " of covariate-adjusted residuals"
    notes = [f"{design.description}; {drawn}.", f"{kind} in means{adjustment}."]
    return PermutationTest(table, notes, outcomes.presentation)


def _outcomes(
    units: Units,
    reference: Any,
    functionals: UserFunctionals | None,
    vectorized: bool,
    quantiles: bool,
) -> Outcomes:
    if quantiles:
        if reference is not None or functionals is not None:
            raise InputError("quantiles=True replaces the functionals. Test those in another call.")
        return quantile_outcomes(units)
    zero_mass = bool(is_zero(units.Q).any())
    outcomes = functional_outcomes(units, reference, functionals, vectorized, zero_mass)
    for j, benchmark in outcomes.learned.items():
        if np.ptp(units.A[np.asarray(benchmark.shares) > 0]) == 0:
            warn(
                f"The benchmark of {outcomes.names[j]!r} averages one arm, so it depends on the "
                "observed assignment and its p-value is only approximate. For an exact test use "
                "reference='pooled' or a fixed vector."
            )
    return outcomes


def _check_size(possible: int | None, n_statistics: int) -> None:
    if possible == 1:
        raise InputError(
            "No block holds both treated and control units, so there is nothing to permute. If "
            "treatment was assigned to whole groups, pass them as cluster, not as blocks."
        )
    if n_statistics > MAX_STATISTICS:
        raise InputError(
            f"Permutations times rows is {n_statistics:,} and the limit is {MAX_STATISTICS:,}. "
            "Lower n_permutations, or use fewer strata."
        )


def _count_extreme(observed: Floats, null: Floats, varies: Bools) -> tuple[Ints, Ints]:
    """Draws at least as extreme: column by column, and by Westfall and Young's step-down."""
    spread = np.sqrt(((null**2).sum(axis=0) + observed**2) / (len(null) + 1))
    spread = np.where(varies & (spread > 0), spread, np.inf)
    null, threshold = null / spread, observed / spread - _TIE
    order = np.argsort(-threshold, kind="stable")
    adjusted = np.empty(len(order), dtype=np.int64)
    adjusted[order] = np.maximum.accumulate(count_step_down(null[:, order], threshold[order]))
    return (null >= threshold).sum(axis=0), adjusted


def _warn_of_one_armed(
    design: Design, groups: list[Stratum], differences: list[BlockedDifference]
) -> None:
    counts = [each.informative(design.treated) for each in differences]
    idle = len(design.treated) - counts[0]
    if idle:
        warn(
            f"{idle:,} of the {design.description} lie in blocks with one arm only, or have no "
            "weight. They take no part in the test."
        )
    empty = [group.label for group, count in zip(groups, counts, strict=True) if not count]
    if empty:
        warn(
            f"No block has both arms in stratum {some(empty)}, so there is nothing to "
            "compare: its estimates are shown as 0 and its p-values as 1. Pool more units there."
        )
