"""The tables of a run."""

import numpy as np
import pandas as pd

from applications.fit.analysis import Analysis
from applications.fit.loading import Data
from applications.reporting.tables import Table, format_value
from wcf_core.plots.labels import functional_label

_SHOWN = ["estimate", "std_error", "ci_low", "ci_high", "p_value", "p_adjusted"]
_ON_THE_ESTIMATES_SCALE = [*_SHOWN[:4], "band_low", "band_high"]
_HEADERS = {"functional": "Effect on", "n": "Units"}
_ADJUSTED = "Adjusted p-values (Romano-Wolf) allow for every test in this table."


def rounded(value: float, std_error: float) -> str:
    """To the decimal place of the standard error's second significant digit."""
    if not 0 < std_error < np.inf:
        return format_value(value)
    return f"{value:z,.{int(np.clip(1 - np.floor(np.log10(std_error)), 0, 12))}f}"


class EstimatesTable(Table):
    """Each row shows the digits that its standard error supports, whatever the outcome's scale."""

    def rows(self) -> list[list[str]]:
        rows = super().rows()
        for cells, values in zip(rows, self.frame.to_dict("records"), strict=True):
            for position, (column, value) in enumerate(values.items()):
                if column in _ON_THE_ESTIMATES_SCALE:
                    cells[position] = rounded(value, values["std_error"])
        return rows


def arm_names(data: Data) -> tuple[str, str]:
    control, treated = (f"{data.treatment} = {value}" for value in data.arms)
    return f"Control: {control}", f"Treated: {treated}"


def arms_sentence(analysis: Analysis) -> str:
    data, units = analysis.data, analysis.model.units_
    records = "" if units.sizes is None else f", from {units.sizes.sum():,} records"
    return (
        f"{units.A.sum():,} treated units ({data.treatment} = {data.arms[1]}) are compared with "
        f"{(units.A == 0).sum():,} controls ({data.treatment} = {data.arms[0]}){records}."
    )


def effects_table(analysis: Analysis) -> Table:
    cluster, units = analysis.request.cluster, analysis.model.units_
    errors = "Standard errors treat units as independent."
    if cluster is not None:
        errors = (
            f"Standard errors allow for {len(pd.unique(units.cluster)):,} clusters ({cluster})."
        )
    return EstimatesTable(
        f"Effects on each unit's distribution of {analysis.data.outcome}",
        analysis.overall[["functional", *_SHOWN]],
        name="effects",
        note=f"Doubly robust estimates with 95% intervals. {errors} {_ADJUSTED}",
        headers=_HEADERS,
        latex=True,
    )


def curve_table(analysis: Analysis) -> Table:
    return EstimatesTable(
        "Effects at each quantile level",
        analysis.curve.tidy()[["quantile", *_ON_THE_ESTIMATES_SCALE]],
        name="quantile_effects",
        note="95% pointwise intervals, and a 95% band that holds at all levels at once.",
        headers={"quantile": "Level"},
        formats={"quantile": ".3g"},
        latex=True,
        folded=True,
    )


def strata_table(analysis: Analysis) -> Table:
    rows = analysis.by_stratum
    by_functional = np.argsort(pd.factorize(rows["functional"])[0], kind="stable")
    return EstimatesTable(
        f"Effects by {analysis.request.by}",
        rows.iloc[by_functional][["functional", "stratum", "n", *_SHOWN]],
        name="strata",
        note=f"95% intervals. {_ADJUSTED}",
        headers=_HEADERS,
        latex=True,
        folded=True,
    )


def tests_table(analysis: Analysis) -> Table:
    tests = analysis.tests
    wording = {
        "no effect": "No effect at any quantile",
        "location shift": "Every quantile shifts alike",
    }
    hypotheses = [
        wording.get(hypothesis, f"{functional_label(about)}: the same effect in all strata")
        for hypothesis, about in zip(tests["hypothesis"], tests["about"], strict=True)
    ]
    return Table(
        "Joint tests",
        tests.assign(hypothesis=hypotheses)[["hypothesis", "statistic", "p_value"]],
        name="tests",
        note="Each p-value is from a multiplier bootstrap of the largest t statistic.",
        headers={"statistic": "Largest |t|"},
        formats={"statistic": ".2f"},
    )


def overlap_table(analysis: Analysis) -> Table:
    frame = analysis.model.overlap().tidy()
    return Table(
        "Probability of treatment",
        frame.assign(arm=frame["arm"].str.capitalize()),
        name="overlap",
        note="Effective units: the size of an unweighted sample as precise as the weighted one.",
        headers={
            "n": "Units",
            "n_below": "Below 0.05",
            "n_above": "Above 0.95",
            "effective_n": "Effective units",
            "largest_weight_share": "Largest weight",
        },
        formats={"effective_n": ",.0f", "largest_weight_share": ".1%"},
    )


def balance_table(balance: pd.DataFrame) -> Table:
    return Table(
        "Covariate balance",
        balance,
        name="balance",
        note="Differences are treated less control, in pooled standard deviations.",
        headers={
            "mean_treated": "Treated mean",
            "mean_control": "Control mean",
            "smd_raw": "Difference",
            "smd_weighted": "After weighting",
        },
        formats={"smd_raw": "z.3f", "smd_weighted": "z.3f"},
        latex=True,
        folded=True,
    )


def fit_table(analysis: Analysis) -> Table:
    return Table(
        "Held-out energy score",
        analysis.fit,
        name="fit",
        note="Lower is better. Both laws are scored on the same folds.",
    )


def sample_table(analysis: Analysis) -> Table:
    before, after = analysis.data.units, analysis.model.units_
    rows = [("Rows of data in the file", analysis.data.n_rows)]
    rows += [(f"Left out: {reason}", count) for reason, count in before.dropped.items()]
    rows += [("Rows used", analysis.data.n_rows - sum(before.dropped.values()))]
    rows += [("Units", len(before))]
    if analysis.request.trim is not None:
        rows += [("Units trimmed", len(before) - len(after)), ("Units analysed", len(after))]
    return Table("From the file to units", pd.DataFrame(rows, columns=["step", "count"]), "sample")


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
    parts = [units.ids.to_frame(index=False), units.X.reset_index(drop=True)]
    if units.cluster is not None:
        parts.append(pd.DataFrame({request.cluster: units.cluster}))
    given = pd.concat(parts, axis=1)
    given = given.loc[:, ~given.columns.duplicated()]
    ours = {
        "treated": units.A,
        "records": units.sizes,
        "unit_weight": units.sample_weight,
        "propensity": analysis.model.propensity_,
    } | {f"q{level:.6g}": q for level, q in zip(units.grid.levels, units.Q.T, strict=True)}
    derived = pd.DataFrame({name: values for name, values in ours.items() if values is not None})
    given = given.rename(columns={name: f"{name}_in_file" for name in derived})
    return pd.concat([given, derived], axis=1)
