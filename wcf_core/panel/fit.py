"""A fitted panel: all that does not depend on the outcome."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from wcf_core.arrays import Bools, Floats
from wcf_core.errors import InputError
from wcf_core.inference.sampling import Sampling
from wcf_core.panel.comparisons import FEW_CONTROLS, Comparison, Rules, comparisons_of
from wcf_core.panel.covariates import covariate_columns
from wcf_core.panel.jackknife import Refits, refitted
from wcf_core.panel.layout import Layout
from wcf_core.panel.logs import logged
from wcf_core.units import Units


class Cell(NamedTuple):
    """A comparison that was made."""

    g: int
    t: int
    refits: Refits


@dataclass(frozen=True, eq=False)
class PanelFit:
    panel: Layout
    rows: Units  # the unit-periods, on the scale of the analysis
    in_logs: bool
    rules: Rules
    sampling: Sampling
    covariates: list[str]
    comparisons: list[Comparison]
    refits: list[Refits]
    # The jackknife's estimates of each cell, for the latest tables of outcomes.
    remembered: dict[bytes, dict[Cell, Floats]] = field(default_factory=dict)

    @classmethod
    def of(cls, panel: Layout, rules: Rules, in_logs: bool) -> PanelFit:
        rows = logged(panel.rows, panel.rule) if in_logs else panel.rows
        columns, complete = covariate_columns(rows)
        slots = np.where(np.append(complete, False)[panel.slots], panel.slots, -1)
        weight = None if panel.weight is None else panel.weight / panel.weight.mean()
        ever = panel.shocks.events.max(axis=1).astype(np.int64)
        sampling = Sampling(panel.ids, ever, panel.cluster, weight)
        comparisons, weightings = comparisons_of(
            panel.shocks, slots, columns.to_numpy(), sampling, rules
        )
        _check_usable(comparisons, panel.shocks.events)
        refits = [refitted(weighting, sampling.n_groups) for weighting in weightings]
        return cls(panel, rows, in_logs, rules, sampling, list(columns), comparisons, refits)

    @cached_property
    def cells(self) -> list[Cell]:
        made = ((c.g, c.t, c.design) for c in self.comparisons)
        return [Cell(g, t, self.refits[design]) for g, t, design in made if design is not None]

    @cached_property
    def after(self) -> list[Cell]:
        return [cell for cell in self.cells if cell.t >= cell.g]

    def events_in(self, cells: list[Cell]) -> Bools:
        """(N, T): the events that those cells use."""
        used = np.zeros_like(self.panel.shocks.events)
        for g, _, refits in cells:
            used[refits.weighting.units[refits.weighting.D], g] = True
        return used

    def units_in(self, cells: list[Cell]) -> Bools:
        used = np.zeros(len(self.panel.ids), dtype=bool)
        for cell in cells:
            used[cell.refits.weighting.units] = True
        return used

    def treated_clusters(self, cells: list[Cell]) -> int:
        return self.sampling.count_groups(np.flatnonzero(self.events_in(cells).any(axis=1)))

    def table(self) -> pd.DataFrame:
        g, t, sizes, skipped, designs = zip(*self.comparisons, strict=True)
        times, since = self.panel.times, np.subtract(t, g)
        labels = {"cohort": times[list(g)], "period": times[list(t)], "event_time": since}
        methods = ["" if at is None else self.refits[at].weighting.method for at in designs]
        table = pd.DataFrame(labels).join(pd.DataFrame(sizes))
        return table.assign(method=methods, skipped=skipped)


def reasons_skipped(comparisons: list[Comparison]) -> str:
    reasons = Counter(each.skipped for each in comparisons if each.skipped)
    return ", ".join(f"{reason} ({count:,})" for reason, count in reasons.most_common())


def _check_usable(comparisons: list[Comparison], events: Bools) -> None:
    after = [each for each in comparisons if each.t >= each.g]
    if any(not each.skipped for each in after):
        return
    if not after and events.any():
        raise InputError(
            f"No usable comparison: each of the {events.sum():,} events is in the first period, or "
            "follows an earlier shock. Add earlier periods, or say after how many periods an "
            "effect stays constant, with settle=."
        )
    if not after:
        raise InputError(
            "No usable comparison: no unit's treatment starts after it was first seen. Check the "
            "treatment's column. It must be 0 before adoption, not mark the units ever treated."
        )
    remedy = "Each needs treated units and controls with data before the event and after it."
    if any(each.skipped == FEW_CONTROLS for each in after):
        remedy = (
            "Each needs two control clusters, and one more for each covariate. Use fewer "
            "covariates or finer clusters, or allow not-yet-treated controls."
        )
    raise InputError(
        f"No usable comparison at or after an event: {reasons_skipped(after)}. {remedy}"
    )
