"""Estimates for a list of cells, under either calibration.

A stratum mean, a kernel average and a linear projection are all this one regression.
"""

from dataclasses import replace

import numpy as np

from wcf_core.errors import some, warn
from wcf_core.inference.balancing.estimation import BalancedRegression
from wcf_core.inference.cells import Cell, CellFit
from wcf_core.inference.linear import Linear, stacked
from wcf_core.inference.score_regression import ScoreRegression
from wcf_core.inference.scores import Scores
from wcf_core.parallel import serial_blas

FEW_CLUSTERS = 30  # the usual rule of thumb for cluster-robust errors


def regress(scores: Scores, cells: list[Cell], kind: str) -> CellFit:
    """Estimates by cell, then basis column, then outcome. Warnings call a cell `kind`."""
    with serial_blas():
        plain = scores.residuals is None
        regression = ScoreRegression(scores) if plain else BalancedRegression(scores, len(cells))
        parts, levels = zip(*map(regression.fit, cells), strict=True)
    if scores.comparable:
        _warn_of_unknown_errors(scores, cells, parts, kind)
        _warn_of_few_clusters(scores)
    linear = stacked(parts)
    if not scores.comparable:
        linear = replace(linear, df=np.zeros_like(linear.df))
    return CellFit(linear, None if scores.untreated is None else np.concatenate(levels))


def _warn_of_unknown_errors(
    scores: Scores, cells: list[Cell], parts: tuple[Linear, ...], kind: str
) -> None:
    if scores.residuals is not None and (name := scores.residuals.balancer.determined_by):
        warn(
            f"The covariate {name!r} determines the treatment: none of its values occurs in both "
            "arms, so the effect cannot be told from that covariate's own. Standard errors are "
            "infinite and p-values 1. Leave it out if it does not bear on the outcome, or, if "
            "treatment was drawn at random, say so with propensity='randomized'."
        )
        return
    groups = "units" if scores.sampling.cluster is None else "clusters"
    unbounded = [
        label
        for cell, part in zip(cells, parts, strict=True)
        for label, df in zip(cell.labels, np.split(part.df, len(cell.labels)), strict=True)
        if not (df.all() or cell.warned)
    ]
    if unbounded:
        warn(
            f"An arm has fewer than two {groups} in {kind} {some(unbounded)}, or one of them "
            "decides the estimate. The error there is unknown, so standard errors are infinite and "
            f"p-values 1. Pool more {groups}."
        )


def _warn_of_few_clusters(scores: Scores) -> None:
    sampling = scores.sampling
    if sampling.cluster is None:
        return
    everyone = np.arange(len(sampling))
    total, (control, treated) = sampling.count_groups(everyone), sampling.groups_by_arm(everyone)
    if total < FEW_CLUSTERS or min(control, treated) < FEW_CLUSTERS / 3:
        warn(
            f"Few clusters: {total} in all, {treated} with treated units and {control} with "
            "controls. Intervals use t critical values but may still be too narrow. If treatment "
            "was randomised, confirm with permutation_test."
        )
