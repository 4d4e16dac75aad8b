"""One unit's path from its quantiles to each estimate."""

import difflib
from collections.abc import Iterable, Mapping

import pandas as pd

from applications.reporting.tables import Table, format_value, usual_digits
from wcf_core import WassersteinCausalForest
from wcf_core.arrays import Floats
from wcf_core.errors import InputError


def find_unit(unit: str, ids: Iterable[object], form: str) -> int:
    """The row of `unit` among `ids`. `form` says what an id is, for the error."""
    labels = [str(label) for label in ids]
    folded = [label.casefold() for label in labels]
    if unit.casefold() in folded:
        return folded.index(unit.casefold())
    near = difflib.get_close_matches(unit, labels, n=2) or labels[:1]
    raise InputError(f"There is no unit {unit!r}. Give {form}, such as {' or '.join(near)}.")


def fields_table(title: str, row: pd.Series, codebook: Mapping[str, str]) -> Table:
    """A row of the analysis table, with what each column means."""
    rows = [(name, format_value(value, ".12g"), codebook[name]) for name, value in row.items()]
    return Table(title, pd.DataFrame(rows, columns=["column", "value", "meaning"]))


def trace_tables(
    model: WassersteinCausalForest, row: int, reference: Floats | Mapping[str, Floats] | None = None
) -> list[Table]:
    """The quantiles, covariates, propensity and influence of the unit in that row."""
    units = model.units_
    benchmarks = {"benchmark": reference} if not isinstance(reference, Mapping) else reference
    quantiles = pd.DataFrame(
        {"level": units.grid.levels, "this_unit": units.Q[row]}
        | {"average_unit": units.Q.mean(axis=0)}
        | {name: vector for name, vector in benchmarks.items() if vector is not None}
    )
    X = pd.DataFrame(units.X)
    covariates = pd.DataFrame(
        {
            "covariate": X.columns,
            "this_unit": X.iloc[row].to_numpy(),
            "average_unit": X.mean(numeric_only=True).reindex(X.columns).to_numpy(),
        }
    )
    e, treated = model.propensity_[row], bool(units.A[row])
    assignment = pd.DataFrame(
        {"treated": [treated], "propensity": e, "inverse_weight": 1 / (e if treated else 1 - e)}
    )
    effects = model.effects(reference=reference)
    pulls = effects.influence()
    influence = effects.tidy()[["functional", "estimate", "std_error"]]
    influence = influence.assign(
        influence=pulls.iloc[row].to_numpy(),
        in_std_errors=pulls.iloc[row].to_numpy() / influence["std_error"],
        rank=pulls.abs().rank(ascending=False, method="min").iloc[row].to_numpy(int),
    )
    return [
        Table(
            "Quantiles",
            quantiles,
            formats={"level": ".2f"},
            digits=usual_digits(quantiles["this_unit"]),
        ),
        Table("Covariates, as the estimator sees them", covariates, digits=3),
        Table("Treatment and cross-fitted propensity", assignment),
        Table(
            "Influence on each estimate",
            influence,
            note="Influence is about how far the estimate falls without this unit, with the fitted "
            f"models held fixed. Rank 1 is the most influential of {len(units):,} units.",
            headers={"in_std_errors": "In SEs"},
        ),
    ]
