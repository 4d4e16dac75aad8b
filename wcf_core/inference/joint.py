"""Tests of several estimates at once."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from wcf_core.inference.display import Result
from wcf_core.inference.linear import Linear
from wcf_core.inference.multiplier import Family

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class JointTests(Result):
    """Tests that several estimates are all zero, each by its largest absolute t statistic."""

    _table: pd.DataFrame
    _notes: tuple[str, ...] = ()
    _method: str = "Largest absolute t statistic; multiplier bootstrap."

    def tidy(self) -> pd.DataFrame:
        """List the tests.

        Returns
        -------
        pandas.DataFrame
            A row for each hypothesis: the largest absolute t `statistic` among its
            `n_restrictions`, and its `p_value`.
        """
        return self._table.copy()

    def plot(self) -> Figure:
        """Draw each hypothesis's p-value.

        Returns
        -------
        matplotlib.figure.Figure
            Write it to a file with `savefig`. A notebook shows it.
        """
        from wcf_core.plots.p_values import p_value_figure

        return p_value_figure(self._table, list(self._table.loc[:, :"statistic"])[:-1])

    def _summary(self) -> tuple[str, pd.DataFrame, list[str]]:
        return "Joint tests", self._table, [self._method, *self._notes]


def joint_test(linear: Linear, n_draws: int, random_state: Any) -> dict[str, Any]:
    """The columns of one row of `JointTests`."""
    family = Family(linear, n_draws, random_state)
    return {
        "statistic": np.abs(linear.t_statistic).max(initial=0.0),
        "n_restrictions": family.size,
        "p_value": family.adjusted_p_values().min(initial=1.0),
    }
