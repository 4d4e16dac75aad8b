"""A cell is the units behind some estimates: a stratum, a kernel's window, or a projection's."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from wcf_core.arrays import Floats, Ints
from wcf_core.inference.linear import Linear
from wcf_core.inference.sampling import Sampling

# An estimate fits its own clusters, which hides part of its variance: half, with two alike
# clusters. Beyond this share the residuals no longer tell how large the error is.
MAX_HIDDEN_SHARE = 2 / 3


@dataclass(frozen=True, eq=False)
class Cell:
    """The m units of one regression, in row order, and the labels of its k estimates.

    Without a `basis` (m, k) it is a weighted mean. `readout` (k, k) turns the coefficients into
    the estimates, so that the basis can be a well-conditioned one.
    """

    labels: list[Any]
    rows: Ints
    kernel: Floats | None = None
    basis: Floats | None = None
    readout: Floats | None = None
    warned: bool = False  # already, that it may be too small for an error

    def design(self, sampling: Sampling) -> tuple[Floats, Floats, Floats]:
        """The weights, basis and readout, with the defaults filled in."""
        weight = sampling.weights[self.rows] * (1.0 if self.kernel is None else self.kernel)
        basis = np.ones((len(self.rows), 1)) if self.basis is None else self.basis
        return weight, basis, np.eye(basis.shape[1]) if self.readout is None else self.readout


class CellFit(NamedTuple):
    """Estimates by basis column and then outcome, and the same of the untreated level."""

    linear: Linear
    untreated: Floats | None


def projection(basis: Floats, weight: Floats, mass: Floats) -> Floats:
    """How much each unit's score counts (m, k) in each coefficient."""
    weighted = basis * weight[:, None]
    return weighted @ np.linalg.pinv((weighted * mass[:, None]).T @ basis)


def in_columns(
    values: Floats, rows: Ints, columns: Ints, shape: tuple[int, int]
) -> sparse.csc_array:
    """A sparse matrix that holds values[c] in the given rows of column columns[c]."""
    counts = np.zeros(shape[1] + 1, dtype=np.int64)
    counts[columns + 1] = len(rows)
    return sparse.csc_array((values.ravel(), np.tile(rows, len(columns)), counts.cumsum()), shape)
