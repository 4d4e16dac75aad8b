"""The effect on the mean as a reader would estimate it by hand, to set beside ours."""

import warnings

import numpy as np
import pandas as pd

from wcf_core.arrays import Floats
from wcf_core.errors import WCFWarning
from wcf_core.forest.crossfit import CrossFit
from wcf_core.forest.experiments import blocks_of
from wcf_core.forest.scoring import grid_mean
from wcf_core.inference.balancing.balancer import Balancer
from wcf_core.inference.balancing.columns import Columns
from wcf_core.inference.effects import Effects, average
from wcf_core.inference.labels import strata
from wcf_core.inference.outcomes import RELATIVE_RESOLUTION, on_the_grid
from wcf_core.inference.sampling import Sampling
from wcf_core.inference.scores import Residuals, Scores


def plain_estimates(fit: CrossFit) -> pd.DataFrame:
    """The raw difference, and least squares on the covariates and blocks, as rows of `tidy()`."""
    sampling, means = Sampling.of(fit.units), _unit_means(fit)
    nothing, columns = (Columns.of(fit.sample.X, c, sampling.weights) for c in ([], fit.covariates))
    largest = max(columns.categories, key=lambda factor: factor.codes.max(), default=None)
    regressions = {
        "Raw difference": (nothing, None),
        "Least squares": (columns, blocks_of(fit.units) or largest),
    }
    return pd.concat(
        _regressed(fit, means, Balancer.exact(sampling, sampling.weights, *terms)).assign(
            method=name
        )
        for name, terms in regressions.items()
    )


def _unit_means(fit: CrossFit) -> Floats:
    """(n, 1), as the estimator observes them."""
    if fit.from_records and fit.units._recorded is not None:
        return fit.units._recorded.observed["mean"][:, None]
    return on_the_grid(fit.units, lambda Q: grid_mean(fit, Q))


def _regressed(fit: CrossFit, means: Floats, balancer: Balancer) -> pd.DataFrame:
    """With no predictions to correct, the calibration is the regression itself."""
    n = len(fit.units)
    scores = Scores(
        balancer.sampling,
        np.zeros((1, n, 1)),
        np.ones((1, n)),
        np.ones(n),
        np.zeros((1, n, 1)),
        Residuals(means, balancer),
        names=["mean"],
        resolution=RELATIVE_RESOLUTION * np.abs(means).max(axis=0),
        constant=np.zeros(1, dtype=bool),
    )
    with warnings.catch_warnings(action="ignore", category=WCFWarning):  # they are ours to give
        row = average(Effects, "", scores, strata(fit.units, None)).tidy()
    solved = balancer.overall.identifies(np.eye(balancer.overall.n_columns, 1))[0]
    return row if solved else row.assign(estimate=np.nan, untreated=np.nan, treated=np.nan)
