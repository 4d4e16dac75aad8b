"""The treatment assignments that a design could have produced."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from math import comb, prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wcf_core.arrays import Ints
from wcf_core.errors import InputError
from wcf_core.inference.checks import check_choice
from wcf_core.inference.labels import aligned, encode
from wcf_core.inference.sampling import Sampling
from wcf_core.kernels.shuffling import shuffle_within_blocks
from wcf_core.units import Units

Labels = NDArray[np.uint8]

# Labels in one batch of assignments: few enough for its work arrays to stay in cache.
_BATCH_CELLS = 40_000


@dataclass(frozen=True, eq=False)
class Design:
    """Groups (units or whole clusters), sorted by block. Each block treats a fixed number."""

    group: Ints  # (n,) each unit's group
    block: Ints  # (m,) each group's block
    treated: Labels  # (m,)
    description: str

    @property
    def starts(self) -> Ints:
        return np.r_[0, np.cumsum(np.bincount(self.block))]

    def count_up_to(self, limit: int) -> int | None:
        """The number of possible assignments, or None if there are more than `limit`."""
        count = 1
        for size, treated in self._block_counts():
            # A cheap lower bound first: the exact number can have many thousands of digits.
            if min(treated, size - treated) > limit.bit_length():
                return None
            count *= comb(size, treated)
            if count > limit:
                return None
        return count

    def every(self) -> Iterator[Labels]:
        """All assignments, the observed one included, in batches (B, m)."""
        counts = self._block_counts()
        radices = [comb(size, treated) for size, treated in counts]
        # List the smaller arm's positions: a block of many units may have a single control.
        choices = [
            np.array(list(combinations(range(size), min(treated, size - treated))), dtype=np.int64)
            for size, treated in counts
        ]
        majority = np.array([2 * treated > size for size, treated in counts], dtype=np.uint8)
        for first in range(0, prod(radices), self._batch):
            index = np.arange(first, min(first + self._batch, prod(radices)))
            batch = np.tile(majority[self.block], (len(index), 1))
            for start, radix, choice in zip(self.starts, radices, choices, strict=False):
                index, digit = np.divmod(index, radix)
                batch[np.arange(len(batch))[:, None], start + choice[digit]] ^= 1
            yield batch

    def sample(self, n_draws: int, rng: np.random.Generator) -> Iterator[Labels]:
        """Random assignments in batches (B, m)."""
        starts, bits = self.starts, np.empty(0, dtype=np.uint32)
        while n_draws:
            batch = np.empty((min(n_draws, self._batch), len(self.treated)), dtype=np.uint8)
            fresh = rng.integers(2**32, size=max(2 * batch.size - len(bits), 64), dtype=np.uint32)
            bits = np.concatenate([bits, fresh])
            done, used = shuffle_within_blocks(self.treated, starts, bits, batch)
            bits, n_draws = bits[used:], n_draws - done
            if done:
                yield batch[:done]

    @property
    def _batch(self) -> int:
        return max(_BATCH_CELLS // len(self.treated), 8)

    def _block_counts(self) -> list[tuple[int, int]]:
        treated = np.bincount(self.block, self.treated).astype(np.int64)
        return list(zip(np.bincount(self.block).tolist(), treated.tolist(), strict=True))


def read_design(units: Units, scheme: str, blocks: Any) -> Design:
    """The design that `permutation_test`'s arguments describe."""
    check_choice(scheme, ["auto", "units", "clusters"], "scheme")
    if scheme == "clusters" and units.cluster is None:
        raise InputError("scheme='clusters' needs clusters. Build the units with cluster=...")
    blocks = units.blocks if blocks is None else blocks
    group = np.arange(len(units))
    name = "blocks"
    if scheme != "units" and units.cluster is not None:
        clusters = Sampling.of(units).groups
        mixed = _count_mixed(clusters, units.A)
        if not mixed:
            group, scheme = clusters, "clusters"
        elif scheme == "clusters":
            raise InputError(
                f"Treatment varies within {mixed} clusters, so they were not assigned whole. "
                "Leave scheme='auto' to permute units within clusters."
            )
        elif blocks is None:
            blocks, name = clusters, "clusters"

    block = np.zeros(len(units), dtype=np.int64)
    if blocks is not None:
        block = encode(aligned(units, blocks, "blocks"))[0]
    if (block < 0).any():
        raise InputError(f"blocks is missing for {(block < 0).sum()} units. Give each a block.")
    if split := _count_mixed(group, block):
        raise InputError(f"{split} clusters lie in several blocks. Give each cluster one block.")

    member = np.unique(group, return_index=True)[1]
    order = np.argsort(block[member], kind="stable")
    description = (
        f"{len(member):,} {'whole clusters' if scheme == 'clusters' else 'units'} permuted"
    )
    description += " freely" if blocks is None else f" within {block.max() + 1:,} {name}"
    return Design(
        np.argsort(order)[group],
        block[member][order],
        units.A[member][order].astype(np.uint8),
        description,
    )


def _count_mixed(group: Ints, values: Ints) -> int:
    """Groups in which `values` is not constant."""
    member = np.unique(group, return_index=True)[1]
    return len(np.unique(group[values != values[member][group]]))
