"""Each unit's functionals, and their unadjusted contrasts between the arms."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import statsmodels.api as sm

from wcf_core.arrays import Floats
from wcf_core.functionals import builtin_functionals, distance_to
from wcf_core.grid import Grid

ESTIMATE_COLUMNS = ["estimate", "std_error", "ci_low", "ci_high", "p_value", "n"]


def functional_values(
    Q: Floats, reference: Floats | Mapping[str, Floats] | None = None
) -> pd.DataFrame:
    """Each unit's functionals, in columns named as in a table of effects."""
    grid = Grid.midpoint(Q.shape[1])
    functionals = dict(builtin_functionals(grid))
    if isinstance(reference, Mapping):
        functionals |= {f"reference_{name}": distance_to(q, grid) for name, q in reference.items()}
    elif reference is not None:
        functionals["reference"] = distance_to(reference, grid)
    return pd.DataFrame({name: functional(Q) for name, functional in functionals.items()})


def raw_contrasts(
    values: pd.DataFrame, A: Any, cluster: Any = None, fixed_effects: Any = None
) -> pd.DataFrame:
    """Regress each column on treatment: the difference in means, if there are no fixed effects.

    Standard errors are robust (HC1), or clustered with a t distribution on G - 1 degrees.
    """
    labels = np.zeros(len(values)) if fixed_effects is None else np.asarray(fixed_effects)
    design = np.column_stack([np.asarray(A), pd.get_dummies(labels)]).astype(float)
    covariance: dict[str, Any] = {"cov_type": "HC1"}
    if cluster is not None:
        groups = pd.factorize(np.asarray(cluster))[0]
        covariance = {"cov_type": "cluster", "cov_kwds": {"groups": groups}, "use_t": True}
    rows = []
    for name in values:
        fit = sm.OLS(values[name].to_numpy(float), design).fit(**covariance)
        rows.append(
            (name, fit.params[0], fit.bse[0], *fit.conf_int()[0], fit.pvalues[0], len(design))
        )
    return pd.DataFrame(rows, columns=["functional", *ESTIMATE_COLUMNS]).set_index("functional")
