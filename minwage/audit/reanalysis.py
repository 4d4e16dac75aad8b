"""The default estimator on the panel as it is: states over time, with increases bunched by year."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from applications.studies.replication.contrasts import functional_values, raw_contrasts
from minwage.audit.compression import MEASURES
from minwage.audit.timing import moved_earlier
from minwage.replication.analysis import MODERATOR, paper_units, states
from wcf_core import Units, WassersteinCausalForest
from wcf_core.arrays import Floats

_REPEATS = 5  # with 51 states, a single split into folds would show in the estimates

DESIGN = (
    "The re-analysis uses this package's default estimator on the paper's table and events. Folds "
    f"and standard errors keep states whole, and {_REPEATS} splits into folds are averaged. The "
    "year joins the paper's lagged covariates, as a category. Some years have no increase or only "
    "one, so the data cannot say what an increase would have done in every state-year: the target "
    "is the average over the treated, whereas the published one is over all. The benchmarks are "
    "held fixed. It remains an observational comparison, causal only if those covariates capture "
    "why states act."
)


@dataclass(frozen=True, eq=False)
class DesignFit:
    """Effects by functional. The forest's are averages over the treated, except `over_all`."""

    effects: pd.DataFrame
    over_all: pd.DataFrame
    without_year: pd.DataFrame
    regression: pd.DataFrame
    placebo: pd.DataFrame
    quiet_placebo: pd.DataFrame
    quantiles: pd.DataFrame


def design_units(table: pd.DataFrame) -> Units:
    units = paper_units(table)
    X = units.X.drop(columns=MODERATOR).assign(year=pd.Categorical(table["year"]))
    return units.replace(X=X, cluster=states(table))


def fit_design(table: pd.DataFrame, references: dict[str, Floats], n_jobs: int) -> DesignFit:
    def fit(units: Units) -> WassersteinCausalForest:
        with warnings.catch_warnings():  # the event study treats them as one
            warnings.filterwarnings("ignore", "These units look like a panel")
            return WassersteinCausalForest(n_repeats=_REPEATS, random_state=0, n_jobs=n_jobs).fit(
                units
            )

    def effects(model: WassersteinCausalForest, target: str = "treated") -> pd.DataFrame:
        found = model.effects(references, functionals=MEASURES, vectorized=True, target=target)
        return found.tidy().set_index("functional")

    units = design_units(table)
    model = fit(units)
    return DesignFit(
        effects(model),
        effects(model, "all"),
        effects(fit(units.replace(X=units.X.drop(columns="year")))),
        regression(units, references),
        effects(fit(moved_earlier(units, table))),
        effects(fit(moved_earlier(units, table, quiet_only=True))),
        model.quantile_effects(target="treated").tidy(),
    )


def regression(units: Units, references: dict[str, Floats]) -> pd.DataFrame:
    """The conventional cross-check: least squares on treatment, the lags and year indicators."""
    ratios = {name: measure(units.Q) for name, measure in MEASURES.items()}
    values = functional_values(units.Q, references).assign(**ratios)
    # The coefficient that is reported is the first column's.
    regressors = np.column_stack([units.A, units.X.drop(columns="year")])
    return raw_contrasts(values, regressors, units.cluster, units.X["year"])
