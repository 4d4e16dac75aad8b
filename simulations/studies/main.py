"""The paper's three main tables, and the like-for-like comparison that it leaves out."""

import numpy as np
import pandas as pd

from applications.reporting.report import Block
from simulations.designs import FAMILIES
from simulations.methods import PUBLISHED_METHODS, method_cell
from simulations.reporting.figures import metric_panels, panel_chart
from simulations.reporting.published import with_published
from simulations.reporting.summaries import (
    EFFECT_METRICS,
    as_published,
    differences,
    in_family,
    paired,
    pick,
    summarise,
)
from simulations.reporting.tables import difference_table, entry_table
from simulations.runner.cells import Cell
from simulations.runner.study import Findings, Study

N = 1000
ORDINARY_DESIGNS = (*FAMILIES["LS"], *FAMILIES["S"])
ALL_DESIGNS = (*ORDINARY_DESIGNS, *FAMILIES["Z"])
_SELECTED_DESIGNS = ("LS1", "LS3", "S4", "S5")
_SMOOTH_DESIGNS = ("LS0", "LS1", "LS2")
_REPLICATIONS = 50
_EFFECTS_NOTE = (
    "Law is a mean and the others are root mean squared errors. WCF's effects are calibrated and "
    "the forests' are plug-in, as published."
)
_TABLES = {
    "LS": ("Location, shape and overlap designs, n = 1000", _EFFECTS_NOTE),
    "S": ("Stress designs, n = 1000", _EFFECTS_NOTE),
    "Z": (
        "Structural-zero designs, n = 1000",
        "WCF is the two-part model. The published mass TCATE takes its strata from x1; the "
        "corrected one takes them from the design's moderator.",
    ),
}


def _main_cells(replication: int) -> list[Cell]:
    cells = []
    for design in ALL_DESIGNS:
        cells += [method_cell(method, design, N, replication) for method in PUBLISHED_METHODS]
        if design in ORDINARY_DESIGNS:
            cells.append(method_cell("paper", design, N, replication, "aipw"))
    return cells


def _mass_errors(results: pd.DataFrame, strata: str = "mass_tcate_x1") -> pd.DataFrame:
    """The main table averages root errors, where the others take the root of the average."""
    roots = np.sqrt(results.reindex(columns=["mass_0", "mass_1", strata]))
    results = results.assign(mass=(roots["mass_0"] + roots["mass_1"]) / 2, tcate=roots[strata])
    return pick(results, "plug-in", "mass", mass_tcate="tcate").assign(squared=False)


def main_errors(results: pd.DataFrame) -> pd.DataFrame:
    """Each replication's errors, as the three main tables define them."""
    effects = as_published(in_family(results, "LS", "S"), "calibrated", *EFFECT_METRICS)
    return pd.concat([pick(results, "plug-in", "law"), effects, _mass_errors(results)])


def _main_report(results: pd.DataFrame) -> Findings:
    results = paired(results)
    errors = main_errors(results)
    replicated, corrected = summarise(errors), summarise(_mass_errors(results, "mass_tcate"))
    blocks: list[Block] = []
    tables = []
    for family, (title, note) in _TABLES.items():
        name = f"full_results_{family.lower()}"
        table = with_published(name, in_family(replicated, family), in_family(corrected, family))
        blocks += entry_table(name, title, table, ["design", "method"], note=note)
        tables.append(table)
    entries = pd.concat(tables)
    ordinary = metric_panels(in_family(entries, "LS", "S"))
    selected = metric_panels(entries[entries["design"].isin(_SELECTED_DESIGNS)])
    zero = metric_panels(in_family(entries, "Z"))
    blocks += panel_chart("selected_designs", "Four designs at n = 1000.", selected, 3)
    blocks += panel_chart("all_designs", "The LS and S designs at n = 1000.", ordinary, 1, 1.6)
    blocks += panel_chart("zero_designs", "The structural-zero designs at n = 1000.", zero, 3, 2.3)
    gaps = differences(errors, "method", "paper")
    blocks += difference_table("paired_main", "WCF, paper, against each forest", gaps)
    return Findings(blocks, entries)


def _like_for_like_cells(replication: int) -> list[Cell]:
    return [
        method_cell(method, design, N, replication, fit)
        for design in ORDINARY_DESIGNS
        for method in PUBLISHED_METHODS
        for fit in ("law", "aipw")
    ]


def _like_for_like_report(results: pd.DataFrame) -> Findings:
    blocks: list[Block] = [
        "The published tables set WCF's calibrated effects against the forests' plug-in effects. "
        "Here all three methods get the same AIPW layer, with the same folds and propensities, "
        "and then all three go without it."
    ]
    for effects, fit in (("calibrated", "aipw"), ("plug-in", "law")):
        errors = pick(paired(results[results["fit"] == fit]), effects, *EFFECT_METRICS)
        name, entries = f"like_for_like_{effects.replace('-', '_')}", summarise(errors)
        title = f"Errors of {effects} effects for every method, n = 1000"
        blocks += entry_table(name, title, entries, ["design", "method"])
        blocks += panel_chart(name, f"{title}.", metric_panels(entries), 2)
        title = f"WCF, paper, against each forest, all {effects}"
        blocks += difference_table(f"paired_{name}", title, differences(errors, "method", "paper"))
    return Findings(blocks, headlines=_lead_with_equal_calibration(results))


def _lead_with_equal_calibration(results: pd.DataFrame) -> list[str]:
    """The paper's largest lead, on the reference effect, once the forests are calibrated."""
    results = results[results["design"].isin(_SMOOTH_DESIGNS)]
    equal = pick(paired(results[results["fit"] == "aipw"]), "calibrated", "ref_tate")
    gaps = differences(equal, "method", "paper")
    if len(gaps) < 2 * len(_SMOOTH_DESIGNS) or gaps["replications"].min() < _REPLICATIONS:
        return []

    def lead(errors: pd.DataFrame) -> pd.Series:
        wide = summarise(errors).pivot(index="design", columns="method", values="value")
        return wide.drop(columns="paper").min(axis=1) / wide["paper"]

    before, after = lead(as_published(results, "calibrated", "ref_tate")), lead(equal)
    resolved = ((gaps["ci_low"] > 0) | (gaps["ci_high"] < 0)).sum()
    outcome = (
        f"{resolved} of the {len(gaps)} paired 95% intervals exclude a tie"
        if resolved
        else "the lead is not distinguishable from a tie"
    )
    return [
        "The paper sets WCF's calibrated effects against its rivals' uncalibrated ones. On the "
        "average effect on the distance to a reference, in designs LS0 to LS2, the better rival's "
        f"error is then {before.min():.1f} to {before.max():.1f} times WCF's. With the same "
        f"calibration for all, it is {after.min():.2f} to {after.max():.2f} times, and {outcome}."
    ]


MAIN = Study("main", "Main tables", _REPLICATIONS, _main_cells, _main_report)
LIKE_FOR_LIKE = Study(
    "like-for-like",
    "like for like",
    _REPLICATIONS,
    _like_for_like_cells,
    _like_for_like_report,
    published=False,
)
