"""A named measure's observed values, and its counterpart for a law's atoms."""

import numpy as np

from wcf_core.arrays import Floats
from wcf_core.errors import some, warn
from wcf_core.functionals import Functional
from wcf_core.measures import Measure
from wcf_core.records.sizes import size_imbalance
from wcf_core.runs import Runs
from wcf_core.units import Units


def observe(units: Units, measures: list[Measure]) -> list[Floats]:
    """Each one's values (n,): from the records, or from the quantiles with a warning."""
    recorded = units._recorded
    exact = [measure for measure in measures if recorded is not None and recorded.has(measure)]
    found = {m: _from_quantiles(units, m) for m in measures if m not in exact}
    if found:
        remedy = "start from the records" if recorded is None else "save with records=True"
        warn(
            f"These units have no records, so {some(m.name for m in found)} had to be computed "
            f"from their {len(units.grid)} quantiles. That loses the tails, and understates "
            f"inequality. To avoid it, {remedy}."
        )
    if recorded is not None:
        found |= dict(zip(exact, recorded.measure(exact, units.ids), strict=True))
    biased = [measure.name for measure in measures if measure.depends_on_size]
    sizes = units.sizes if biased and units.draws is None else None
    if sizes is not None and (text := size_imbalance(sizes, units.A, some(biased))):
        warn(text)
    return [found[measure] for measure in measures]


def _from_quantiles(units: Units, measure: Measure) -> Floats:
    measure.check_within(units.grid)
    draws = [units.Q] if units.draws is None else units.draws
    for Q in draws:
        measure.check_defined(Runs.of_quantiles(Q, units.grid.weights), units.ids)
    return np.mean([measure.of_quantiles(units.grid)(Q) for Q in draws], axis=0)


def of_atoms(units: Units, measure: Measure) -> Functional:
    """Atoms can be negative even where no record is."""
    if (recorded := units._recorded) is None:
        floor = units.Q.min(where=units.Q > 0, initial=units.Q.max())
        return measure.of_quantiles(units.grid, floor)
    return measure.widened(recorded.few_values).of_quantiles(units.grid, recorded.smallest_positive)
