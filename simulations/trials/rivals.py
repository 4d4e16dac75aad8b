"""The regressions that an economist would run, by the textbook's formulas.

They share no code with the estimator, and their matrices are n by n: small samples only.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import linalg, stats

from wcf_core import Units
from wcf_core.arrays import Floats

LABELS = {"means": "Difference in means", "ols": "Least squares", "lin": "Lin"}
_UNITS_A_SLOPE = 3  # that each arm needs before Lin's regression is tried


class Coefficient(NamedTuple):
    estimate: float
    std_error: float
    df: float

    @property
    def half_width(self) -> float:
        return float(stats.t.isf(0.025, self.df) * self.std_error)


def coefficient(units: Units, y: Floats, controls: Floats, jackknife: bool = False) -> Coefficient:
    """That of the treatment, with CR2 errors (CR3 if `jackknife`) and Bell and McCaffrey's df."""
    n = len(units)
    root = np.ones(n) if units.sample_weight is None else np.sqrt(units.sample_weight)
    design = np.column_stack([units.A, np.ones(n), controls]) * root[:, None]
    solver = linalg.pinv(design, rtol=1e-9)
    maker = np.eye(n) - design @ solver  # turns outcomes into residuals
    groups = np.arange(n) if units.cluster is None else pd.factorize(units.cluster)[0]
    terms = []
    for group in range(groups.max() + 1):
        rows = np.flatnonzero(groups == group)
        values, vectors = np.linalg.eigh(maker[np.ix_(rows, rows)])
        stretch = np.where(values > 1e-8, values, np.inf) ** (-1 if jackknife else -0.5)
        terms.append(solver[0, rows] @ (vectors * stretch) @ vectors.T @ maker[rows] * root)
    G = np.array(terms)  # the variance estimate is |G y|^2
    spread = np.linalg.eigvalsh(G @ G.T)
    df = spread.sum() ** 2 / (spread**2).sum()
    return Coefficient(solver[0] @ (root * y), float(np.linalg.norm(G @ y)), df)


def rivals(units: Units) -> dict[str, Coefficient]:
    """The effect on the unit's mean. Every rival has the blocks' fixed effects."""
    y, weighted = units.Q @ units.grid.weights, units.sample_weight is not None
    X = pd.get_dummies(units.X).to_numpy(dtype=np.float64)
    X = X - np.average(X, axis=0, weights=units.sample_weight)
    blocks = X[:, :0] if units.blocks is None else pd.get_dummies(units.blocks).to_numpy(float)
    found = {
        "means": coefficient(units, y, blocks, weighted),
        "ols": coefficient(units, y, np.hstack([X, blocks]), weighted),
    }
    if np.bincount(units.A).min() > _UNITS_A_SLOPE * X.shape[1]:
        found["lin"] = coefficient(units, y, np.hstack([X, units.A[:, None] * X, blocks]), True)
    return found
