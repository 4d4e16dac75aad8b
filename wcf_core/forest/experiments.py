"""What an experiment's design says about each unit's chance of treatment."""

from typing import Any

import numpy as np

from wcf_core.arrays import Floats
from wcf_core.coerce import as_floats
from wcf_core.covariates import named_table
from wcf_core.errors import InputError, some, warn
from wcf_core.inference.balancing.columns import Factor
from wcf_core.inference.labels import encode, unit_weights
from wcf_core.inference.sampling import Sampling
from wcf_core.units import Units

RANDOMIZED = ("randomized", "randomised")
ONE_ARMED = "units in blocks with one arm"
LACKING_AN_ARM = "units in blocks that lack an arm"
_CONTRADICTED = 3.5  # standard errors: a false warning in about a thousand experiments


def blocks_of(units: Units) -> Factor | None:
    return None if units.blocks is None else Factor("", encode(units.blocks)[0])


def in_complete_blocks(units: Units) -> Units:
    """Without the blocks that hold one arm, which are counted in `dropped` and in a warning."""
    if (blocks := blocks_of(units)) is None:
        return units
    weight = unit_weights(units)
    arms = [np.bincount(blocks.codes, weight * (arm == units.A)) for arm in range(units.n_arms)]
    if not (lone := (np.min(arms, axis=0) == 0)[blocks.codes]).any():
        return units
    if lone.all():
        raise InputError(
            f"No block holds {'every arm' if units.arms else 'both treated and control units'}, so "
            "there is nothing to compare. If "
            "treatment was assigned to whole groups, give them as clusters, not as blocks."
        )
    lacking = "lack an arm" if units.arms else "hold one arm only"
    labels = encode(np.asarray(units.blocks)[lone])[1]
    warn(
        f"Left out {lone.sum():,} of {len(units):,} units, in {len(labels):,} of "
        f"{blocks.codes.max() + 1:,} blocks that {lacking} ({some(labels)}). The effects "
        "are those in the other blocks."
    )
    return units._without(lone, LACKING_AN_ARM if units.arms else ONE_ARMED)


def known_propensity(values: Any, units: Units) -> Floats | None:
    """The design's own probabilities, or None if they have to be fitted."""
    if values is None:
        return None if units.blocks is None else treated_shares(units)
    if isinstance(values, str) and values not in named_table(units.X):
        if values.lower() in RANDOMIZED:
            return treated_shares(units)
        raise InputError(
            f"propensity={values!r} is not a covariate's name. Give 'randomized' for a completely "
            "randomised experiment, one probability, or one for each unit."
        )
    if not isinstance(values, str) and np.ndim(values) == 0:
        values = np.full(len(units), values)
    e = as_floats(units.align(values, "propensity"), "propensity")
    bad = np.flatnonzero(~((e > 0) & (e < 1)))
    if bad.size:
        raise InputError(
            f"The propensity is not strictly between 0 and 1 for {bad.size} of {e.size} units "
            f"(first: row {bad[0]}, {e[bad[0]]}). Remove units that could be in one arm only."
        )
    _warn_if_contradicted(e, Sampling.of(units))
    return e


def _warn_if_contradicted(e: Floats, sampling: Sampling) -> None:
    """Score tests of the probabilities' level and slope, allowing for clusters treated whole."""
    A, groups = sampling.A, sampling.groups
    groups = groups if Factor("", groups).nested_in(A) else np.arange(len(A))
    above = e > e.mean() + 1e-9
    tests = [(np.ones(len(e)), [e > 0]), (e - e.mean(), [above, ~above])]
    for direction, parts in tests[: 1 + above.any()]:
        spread = np.linalg.norm(np.bincount(groups, direction * np.sqrt(e * (1 - e))))
        if abs(direction @ (A - e)) > _CONTRADICTED * spread:
            found = "; ".join(
                f"of {rows.sum():,} units with an average of {e[rows].mean():.2f}, "
                f"{A[rows].mean():.0%} were treated"
                for rows in parts
            )
            warn(
                f"The assignment contradicts the known propensities: {found}. A propensity must "
                "be the unit's chance of being treated, for controls too, and not its chance of "
                "the arm that it received."
            )
            return


def treated_shares(units: Units, arm: int = 1) -> Floats:
    """Each block's treated share: of its clusters, if those were treated whole."""
    blocks, groups = blocks_of(units), Sampling.of(units).groups
    block = np.zeros(len(units), dtype=np.int64) if blocks is None else blocks.codes
    count = np.ones(len(units))
    if Factor("", groups).nested_in(units.A):
        _, pair, sizes = np.unique(block * len(units) + groups, False, True, True)
        count = 1 / sizes[pair]
    return (np.bincount(block, count * (arm == units.A)) / np.bincount(block, count))[block]
