"""The tables that say what became of the file's rows, and what the estimator saw."""

import numpy as np
import pandas as pd

from applications.fit.analysis import Analysis
from applications.reporting import blocks
from applications.reporting.tables import Table
from wcf_core.forest.experiments import ONE_ARMED


def sample_table(analysis: Analysis) -> Table:
    before, after = analysis.data.units, analysis.model.units_
    rows = [*analysis.data.row_counts.items(), ("Units", len(before))]
    lone = after.dropped.get(ONE_ARMED, 0)
    if before.blocks is not None:
        rows += [(f"Left out: {ONE_ARMED}", lone)]
    if analysis.request.trim is not None:
        rows += [("Units trimmed", len(before) - lone - len(after))]
    if before.blocks is not None or analysis.request.trim is not None:
        rows += [("Units analysed", len(after))]
    return blocks.sample_table(dict(rows))


def sizes_table(analysis: Analysis) -> Table:
    units = analysis.model.units_
    sizes = pd.Series(units.sizes).groupby(np.array(["Control", "Treated"])[units.A])
    frame = sizes.agg(units="size", smallest="min", median="median", largest="max")
    return Table(
        "Records in a unit", frame.rename_axis("arm").reset_index(), formats={"median": ",.10g"}
    )


def covariates_table(analysis: Analysis) -> Table:
    def kind(values: pd.Series) -> str:
        if values.nunique() <= 1:
            return "constant"
        is_label = isinstance(values.dtype, pd.CategoricalDtype)
        return f"{values.nunique():,} categories" if is_label else "number"

    rows = [(name, kind(x), x.isna().sum()) for name, x in analysis.model.units_.X.items()]
    return Table(
        "How each covariate entered",
        pd.DataFrame(rows, columns=["covariate", "entered_as", "units_missing"]),
        note="NAME=LABEL is the share of a unit's records that have that label.",
        folded=True,
    )


def unit_table(analysis: Analysis) -> pd.DataFrame:
    """What the estimator saw: one row a unit, under the user's own column names."""
    units, request = analysis.model.units_, analysis.request
    groups = {request.cluster_name: units.cluster, ",".join(request.blocks): units.blocks}
    derived = {
        "treated": units.A,
        "records": units.sizes,
        "unit_weight": units.sample_weight,
        "propensity": analysis.model.propensity_,
    }
    return blocks.unit_frame(units, groups, derived, analysis.model._fit.from_records)
