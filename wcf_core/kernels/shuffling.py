"""The kernel that redraws treatment labels within blocks."""

import numpy as np
from numpy.typing import NDArray

from wcf_core.arrays import Ints
from wcf_core.kernels.jit import kernel


@kernel
def shuffle_within_blocks(
    labels: NDArray[np.uint8], starts: Ints, bits: NDArray[np.uint32], out: NDArray[np.uint8]
) -> tuple[int, int]:
    """Fill rows of `out` with shuffles of `labels` (m,) inside blocks `starts[b]:starts[b + 1]`.

    `bits` are used exactly as NumPy's `Generator.permutation` uses its own, so a seed gives the
    draws of one such call for each block in turn, without the cost of the calls. Returns the
    number of rows completed before the bits ran out, and the bits those rows used.
    """
    used = 0
    for draw in range(out.shape[0]):
        row, position = out[draw], used
        for i in range(labels.size):
            row[i] = labels[i]
        for block in range(starts.size - 1):
            start = starts[block]
            i, mask = starts[block + 1] - start - 1, 1
            while mask < i:
                mask = 2 * mask + 1
            while i > 0:
                if position == bits.size:
                    return draw, used
                j = bits[position] & mask
                position += 1
                # A rejected j swaps i with itself: cheaper than a branch that cannot be predicted.
                accepted = j <= i
                j = min(j, i)
                row[start + i], row[start + j] = row[start + j], row[start + i]
                i -= accepted
                if i <= mask >> 1:
                    mask >>= 1
        used = position
    return out.shape[0], used
