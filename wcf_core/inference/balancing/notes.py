"""What the calibration balanced, and what it left, in words."""

import numpy as np

from wcf_core.arrays import Floats
from wcf_core.errors import warn
from wcf_core.inference.balancing.balancer import Balancer
from wcf_core.inference.balancing.columns import Columns
from wcf_core.inference.balancing.estimation import arm_weights

_TOLERABLE_GAP = 0.1  # in standard deviations: the usual rule of thumb


def balance_notes(
    balancer: Balancer, columns: Columns, mass: Floats, randomised: bool
) -> list[str]:
    """Also warns of a large gap, unless randomisation makes it harmless."""
    notes = [_factor_note(balancer)] if balancer.factor else []
    if not balancer.penalty.any():
        return notes + (["The covariates are balanced exactly."] if columns.spans else [])
    weight = balancer.sampling.weights
    signed = arm_weights(balancer, mass) * (2 * balancer.sampling.A - 1)
    gaps = {}
    for name in columns.spans:
        block = columns.standardised(name, weight)
        gaps[name] = (np.abs(signed @ block) / np.sqrt(weight @ block**2 / weight.sum())).max()
    name = max(gaps, key=gaps.__getitem__)
    left = f"The largest gap left between the arms is {gaps[name]:.2f} SDs, in {name!r}."
    if randomised:
        return [*notes, f"The covariates are balanced as far as they predict the outcome. {left}"]
    if gaps[name] > _TOLERABLE_GAP and balancer.determined_by is None:
        warn(
            f"The covariates come close to determining the treatment, and cannot all be balanced. "
            f"{left} The intervals are wider to allow for it. Keep only the covariates that bear "
            "on both treatment and outcome, or add units."
        )
    return [*notes, f"Exact balance would cost too much precision, so it is approximate. {left}"]


def _factor_note(balancer: Balancer) -> str:
    assert balancer.factor is not None
    factor, counted = balancer.factor, balancer.sampling.weights > 0
    count = len(np.unique(factor.codes[counted]))
    if not factor.name:
        return f"The arms are compared within {count:,} blocks."
    text = f"The arms are compared within the {count:,} levels of {factor.name!r} (fixed effects)."
    if lone := int(factor.one_armed(balancer.sampling)[counted].sum()):
        text += f" {lone:,} units are in levels with one arm, and take their effect from the rest."
    return text
