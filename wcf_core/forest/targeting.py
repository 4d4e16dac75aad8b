"""Rankings and rules, learned on earlier folds and judged on later ones.

An ordinary held-out prediction is fitted to the units that it is later compared with, each of
whose own predictions saw it. That tie makes a test reject a true null up to three times too often.
"""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from wcf_core.arrays import Floats
from wcf_core.covariates import Encoder, as_numbers, named_table
from wcf_core.errors import InputError
from wcf_core.forest.unit_scores import N_FOLDS, UnitScores
from wcf_core.inference.beyond import policy, ranking
from wcf_core.inference.estimates import Estimates
from wcf_core.inference.labels import aligned, chosen_covariates
from wcf_core.limits import check_limit
from wcf_core.parallel import run_all, serial_blas
from wcf_core.settings import check_count, check_number

_MOST_GROUPS = 20
_SHARE_FOR_A_GIVEN_RANKING = 0.4


def heterogeneity(unit: UnitScores, priority: Any, groups: int) -> ranking.Heterogeneity:
    check_count("groups", groups, 2)
    check_limit(groups, _MOST_GROUPS, "priority groups", "Use the ranking curve.")
    if priority is None:
        unit.check_enough("a test of heterogeneity")
        folds, rows, values = unit.folds, unit.counted & (unit.folds > 0), _learned(unit)
        how = (
            f"Each of {N_FOLDS - 1} folds is ranked by a law that was fitted to earlier folds only."
        )
    else:
        unit.check_enough("a test of a ranking", _SHARE_FOR_A_GIVEN_RANKING)
        given = as_numbers(aligned(unit.fit.units, priority, "priority"))
        if given is None or not np.isfinite(given).all():
            raise InputError(
                "priority must be a number for every unit, higher for those ranked first."
            )
        folds, rows, values = np.zeros(len(given), dtype=np.int64), unit.counted, given
        how = (
            "The ranking is the caller's. The test holds only if it was fixed before seeing "
            "outcomes."
        )
    notes = [how, f"{rows.sum():,} of {len(rows):,} units are evaluated."]
    return ranking.heterogeneity(
        unit.evaluation(rows, folds), values[rows], unit.name, groups, notes
    )


def _learned(unit: UnitScores) -> Floats:
    folds, X = unit.folds, unit.fit.sample.X
    later = range(N_FOLDS - 1, 0, -1)  # the largest fit first
    tasks = [partial(unit.effect_by_a_law_on, folds < k, X[folds == k]) for k in later]
    priority = np.zeros(len(folds))
    with serial_blas():
        for k, effects in zip(later, run_all(tasks, unit.fit.n_jobs), strict=True):
            # A law without an effect's covariates still differs between units in its last bits.
            varies = np.ptp(effects) > unit.scores.resolution[unit.j]
            priority[folds == k] = effects if varies else 0.0
    return priority


def policy_tree(
    unit: UnitScores, cost: float, maximize: bool, covariates: Any, depth: int
) -> policy.PolicyTree:
    check_number("cost", cost, -np.inf)
    if depth not in (1, 2):
        raise InputError(f"depth must be 1 or 2, for which the search is exact, not {depth!r}.")
    unit.check_enough("a policy tree")
    table = chosen_covariates(unit.fit.units, covariates).reset_index(drop=True)
    if table.shape[1] == 0:
        raise InputError("A policy tree needs covariates to tell units apart. Fit with some.")
    encoder = Encoder.learn(table)
    X, rows, folds = encoder.encode(table), unit.counted, unit.folds
    check_limit(X.shape[1], policy.MAX_COLUMNS, "columns to search", "Name fewer covariates.")
    net = (unit.values if maximize else -unit.values) - cost
    weighted = net * unit.scores.sampling.weights

    # The rule on all units, and then those on the folds before each later one.
    trains = [rows & (folds < k) for k in range(N_FOLDS, 0, -1)]
    tasks = [partial(policy.searched, X[train], weighted[train], int(depth)) for train in trains]
    leaves, *earlier = run_all(tasks, unit.fit.n_jobs)
    change = np.zeros(len(net))
    for k, rule, train in zip(range(N_FOLDS - 1, 0, -1), earlier, trains[1:], strict=True):
        change[folds == k] = policy.decisions(rule, X[folds == k]) - (weighted[train].sum() > 0)
    later = rows & (folds > 0)
    evaluation = unit.evaluation(later, folds)
    labels = pd.DataFrame({"functional": [unit.name], "stratum": "all"})
    note = "That is the gain of the procedure on later folds, and not of the printed tree."
    found = [evaluation.ratio((change * net)[later])]
    gain = evaluation.estimates(Estimates, "Gain over treating all or none", labels, found, [note])
    title = (
        f"Whom to treat, to {'raise' if maximize else 'lower'} {unit.name} at a cost of {cost:g}"
    )
    names = [str(name) for name in named_table(unit.fit.units.X)]
    return policy.PolicyTree(
        title, leaves, policy.described(leaves, encoder, table), encoder, names, gain
    )
