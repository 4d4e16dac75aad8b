"""Samples for the coverage study: the paper's designs, and two with clusters."""

from dataclasses import replace

import numpy as np
from scipy.special import expit, ndtri

from simulations.designs import DESIGNS, Design
from wcf_core.arrays import Floats, Ints
from wcf_core.grid import Grid
from wcf_core.units import Units

GRID = Grid.midpoint(25)
# Apart from the seeds of the paper's tables and of their test rows.
FIRST_SEED = 500_000
N_CLUSTERS = 50
CLUSTERED = "LS1-CLUSTERED"
DESIGN_NAMES = ("LS1", "S2", "S4", "Z1", CLUSTERED, "LS3", "S6")
EXPERIMENTS = ("LS0-CLUSTERS", "LS0-BLOCKS")
_SIZE_LOG_SD = 0.7
_SHOCK_CORRELATION = 0.4
_CLUSTER_COVARIATES = [3, 5]  # x4 and x6

_CLUSTERED_DESIGN = replace(
    DESIGNS["LS1"], name=CLUSTERED, assignment=lambda x: expit(0.8 * x[4] + 0.4 * x[6])
)


def design_of(name: str) -> Design:
    """The design that gives one unit's law, whether or not units are independent."""
    return _CLUSTERED_DESIGN if name == CLUSTERED else DESIGNS[name]


def draw_units(name: str, n: int, seed: int) -> Units:
    """In the clustered design, whole clusters are treated, depending on their own covariates."""
    design = design_of(name)
    if name != CLUSTERED:
        return Units(*design.draw(n, seed, GRID))
    rng, cluster = np.random.default_rng(seed), unequal_clusters(n)
    X = _clustered_covariates(design, cluster, rng)
    A = (rng.random(N_CLUSTERS)[cluster] < design.propensity(X)).astype(np.int64)
    return Units(X, A, _clustered_outcomes(design, X, A, cluster, rng), cluster)


def draw_experiment(name: str, n: int, seed: int) -> Units:
    """A randomised experiment in unequal clusters, in which treatment does nothing (LS0).

    LS0-CLUSTERS treats 20 whole clusters. LS0-BLOCKS treats a third of the units in half of the
    clusters and two thirds in the others.
    """
    design, rng, cluster = DESIGNS["LS0"], np.random.default_rng(seed), unequal_clusters(n)
    X = _clustered_covariates(design, cluster, rng)
    if name == "LS0-CLUSTERS":
        treated = (rng.permutation(N_CLUSTERS) < 20)[cluster]
    else:
        shares = rng.permutation(np.resize([1 / 3, 2 / 3], N_CLUSTERS))
        blocks = zip(np.bincount(cluster), shares, strict=True)
        treated = np.concatenate([rng.permutation(m) < round(m * share) for m, share in blocks])
    A = treated.astype(np.int64)
    return Units(X, A, _clustered_outcomes(design, X, A, cluster, rng), cluster)


def unequal_clusters(n: int) -> Ints:
    """Sorted cluster codes. Sizes follow lognormal quantiles: from 3 to 80 when n is 1,000."""
    sizes = np.exp(_SIZE_LOG_SD * ndtri((np.arange(N_CLUSTERS) + 0.5) / N_CLUSTERS))
    counts = np.diff(np.round(n * sizes.cumsum() / sizes.sum()), prepend=0).astype(np.int64)
    return np.repeat(np.arange(N_CLUSTERS), counts)


def _clustered_covariates(design: Design, cluster: Ints, rng: np.random.Generator) -> Floats:
    X = design.covariates(len(cluster), rng)
    X[:, _CLUSTER_COVARIATES] = design.covariates(N_CLUSTERS, rng)[cluster][:, _CLUSTER_COVARIATES]
    return X


def _clustered_outcomes(
    design: Design, X: Floats, A: Ints, cluster: Ints, rng: np.random.Generator
) -> Floats:
    """Both shocks are partly shared within a cluster. Their SDs, and so the effects, are kept."""
    shared, own = rng.standard_normal((N_CLUSTERS, 2))[cluster], rng.standard_normal((len(A), 2))
    shocks = np.sqrt(_SHOCK_CORRELATION) * shared + np.sqrt(1 - _SHOCK_CORRELATION) * own
    Q = np.empty((len(A), len(GRID)))
    for arm, sds in enumerate(design.shock_sds):
        xi, eta = (shocks[arm == A] * sds).T[..., None]
        Q[arm == A] = design.quantiles(X[arm == A], arm, xi, eta, GRID)[:, 0]
    return Q
