"""The randomisation statistic: a blocked difference in means, for many assignments at once."""

import numpy as np
from scipy import sparse

from wcf_core.arrays import Floats, Ints
from wcf_core.inference.randomisation.assignments import Design, Labels


class BlockedDifference:
    """Treated less control means within blocks, averaged by block size, over the given `rows`.

    A block that lacks an arm under an assignment takes no part in that assignment's statistic.
    """

    def __init__(self, design: Design, rows: Ints, outcomes: Floats, weight: Floats) -> None:
        rows = rows[weight[rows] > 0]
        self._groups, group = np.unique(design.group[rows], return_inverse=True)
        add_up = sparse.csr_array((weight[rows], (group, rows)), (len(self._groups), len(weight)))
        self._weight = add_up.sum(axis=1)
        _, self._starts, self._sizes = np.unique(
            design.block[self._groups], return_index=True, return_counts=True
        )
        self._block_weight = np.add.reduceat(self._weight, self._starts)
        totals = add_up @ outcomes
        centre = np.add.reduceat(totals, self._starts) / self._block_weight[:, None]
        self._centred = totals / self._weight[:, None] - np.repeat(centre, self._sizes, axis=0)
        # A block's residuals lose one degree of freedom to its mean; in a pair that is half.
        self._inflation = self._sizes / np.maximum(self._sizes - 1, 1)

    @property
    def spread(self) -> Floats:
        """The largest departure (J,) of a group from its block's mean."""
        return np.abs(self._centred).max(axis=0, initial=0.0)

    def informative(self, treated: Labels) -> int:
        """The groups in blocks that hold both arms under one assignment (m,)."""
        count = np.add.reduceat(treated[self._groups].astype(np.int64), self._starts)
        return int(self._sizes[(count > 0) & (count < self._sizes)].sum())

    def __call__(self, assignments: Labels, studentize: bool) -> tuple[Floats, Floats]:
        """The differences (B, J), and the statistics made from them."""
        treated = assignments[:, self._groups].astype(np.float64)
        count = np.add.reduceat(treated, self._starts, axis=1)
        both = (count > 0) & (count < self._sizes)
        share = np.add.reduceat(treated * self._weight, self._starts, axis=1)
        share = np.where(both, share / self._block_weight, 0.5)
        total = np.maximum(both @ self._block_weight, np.finfo(float).tiny)
        scale = both / total[:, None] / (share * (1 - share))
        deviation = treated - self._by_group(share)
        loading = deviation * self._weight * self._by_group(scale)
        difference = loading @ self._centred
        if not studentize:
            return difference, difference

        # Sandwich variance of the residuals (centred - difference * deviation), expanded.
        squared = loading**2 * self._by_group(self._inflation)
        null_variance = squared @ self._centred**2
        squared *= deviation
        variance = (
            null_variance
            - 2 * difference * (squared @ self._centred)
            + difference**2 * np.einsum("bm,bm->b", squared, deviation)[:, None]
        )
        # A perfect fit leaves only rounding error, which must not rank the assignments.
        variance = np.maximum(variance, 1e-6 * difference**2)
        return difference, difference / np.sqrt(np.where(variance > 0, variance, np.inf))

    def _by_group(self, by_block: Floats) -> Floats:
        return by_block if len(self._sizes) == 1 else np.repeat(by_block, self._sizes, axis=-1)
