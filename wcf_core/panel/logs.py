"""The unit-periods on the log scale."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from wcf_core.errors import InputError, counted, some
from wcf_core.inference.references import AverageOf, named_references
from wcf_core.measures import BUILT_IN, Measure
from wcf_core.records.recorded import Recorded
from wcf_core.units import Units


def logged(rows: Units, rule: str | None) -> Units:
    """What the logs of the records would have given, or else the logs of the quantiles."""
    recorded, lowest = rows._recorded, rows.Q[:, 0]
    runs = None if recorded is None else recorded.runs
    if runs is not None:
        lowest = runs.values[runs.starts[:-1]]
    if (bad := lowest <= 0).any():
        raise InputError(
            f"Logs need positive values, but {counted(bad.sum(), 'unit-period')} reach zero or "
            f"less ({some(rows.ids[bad].tolist())}). Work in levels, or leave out those records. "
            "No constant is added, since the result would depend on it."
        )
    draws = np.log([rows.Q] if rows.draws is None else rows.draws)
    if recorded is not None and runs is not None:
        versions = (runs, *recorded.subsamples)
        whole, *matched = (replace(each, values=np.log(each.values)) for each in versions)
        tails = {name: np.log(recorded.observed[name]) for name in ("p10", "p90")}
        recorded = Recorded.of(whole, matched)
        recorded.measure([Measure.named(name) for name in BUILT_IN], rows.ids)
        if rule == "hazen":
            draws = np.stack([each.quantiles(rows.grid.levels) for each in matched or [whole]])
        else:
            recorded.observed.update(tails)
    rows = rows.replace(Q=draws[0], draws=None if rows.draws is None else draws)
    rows._recorded = recorded
    return rows


def fixed_references(rows: Units, reference: Any, in_logs: bool) -> Any:
    """The `reference` argument with its vectors on the scale of the analysis."""
    if reference is None:
        return None
    named = reference if isinstance(reference, Mapping) else {None: reference}
    if any(isinstance(value, str | AverageOf) for value in named.values()):
        raise InputError(
            "A panel takes only a fixed benchmark, since an average of its own units moves with "
            f"the treatment. Give {len(rows.grid)} quantiles."
        )
    vectors = [each.vector for each in named_references(rows, reference).values()]
    if in_logs and any(vector[0] <= 0 for vector in vectors):
        raise InputError(
            "Logs need a positive benchmark, and this one reaches zero or less. Give it in the "
            "outcome's own units, not in logs."
        )
    scaled = dict(zip(named, np.log(vectors) if in_logs else vectors, strict=True))
    return scaled if isinstance(reference, Mapping) else scaled[None]
