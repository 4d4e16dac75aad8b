"""Sensitivity to the number of quantile levels K and of particles M."""

from itertools import product

import numpy as np
import pandas as pd

from applications.reporting.report import Block
from simulations.designs import FAMILIES
from simulations.methods.paper import N_PARTICLES, paper_cell
from simulations.methods.trial import N_LEVELS
from simulations.reporting.figures import Panel, panel_chart
from simulations.reporting.labels import label
from simulations.reporting.published import BRACKET_NOTE, sensitivity_entries, with_published
from simulations.reporting.summaries import KEYS, paired, pick
from simulations.reporting.tables import entry_table
from simulations.runner.cells import Cell
from simulations.runner.study import Findings, Study
from simulations.studies.main import N

_LEVELS = (5, 25, 49)
_PARTICLES = (5, 10, 25)


def _resolution_cells(replication: int) -> list[Cell]:
    return [
        paper_cell(design, N, replication, fit, K, M)
        for design, K, M in product(FAMILIES["LS"], _LEVELS, _PARTICLES)
        if K == N_LEVELS or M == N_PARTICLES
        for fit in ("law", "aipw")
    ]


def _percent_changes(errors: pd.DataFrame) -> pd.DataFrame:
    """The paired change from the usual grid to the finest, in each replication's root error."""
    errors = errors.assign(error=np.sqrt(errors["error"]).where(errors["squared"], errors["error"]))
    usual, finest = (errors[errors["K"] == K] for K in (N_LEVELS, max(_LEVELS)))
    on = [key for key in (*KEYS, "replication") if key != "K"]
    both = finest.merge(usual[[*on, "error"]], on=on, suffixes=("", "_usual"))
    both["change"] = both["error"] - both["error_usual"]
    both["metric"] += "_pct_change"
    groups = both.groupby(KEYS, sort=False)
    changes, scale = groups["change"], 100 / groups["error_usual"].mean()
    columns = {"value": scale * changes.mean(), "se": scale * changes.sem()}
    return pd.DataFrame({**columns, "replications": changes.size()}).reset_index()


def _resolution_report(results: pd.DataFrame) -> Findings:
    results = paired(results)
    plug_in = pick(results, "plug-in", "law", "mean_quantile", ref_tcate_plugin="ref_tcate")
    errors = pd.concat([plug_in, pick(results, "calibrated", "ref_tate", "ref_tcate")])
    blocks: list[Block] = []
    tables, panels = [], []
    for name, varied, fixed, usual in (("a", "K", "M", N_PARTICLES), ("b", "M", "K", N_LEVELS)):
        name = f"sensitivity_km_{name}"
        table = sensitivity_entries(name, errors[errors[fixed] == usual])
        title = f"WCF, paper, as {varied} varies at {fixed} = {usual}, n = 1000"
        blocks += entry_table(name, title, table, ["design", varied], note=BRACKET_NOTE)
        panels += [
            Panel(label("metric", metric), table[table["metric"] == metric], varied, "design")
            for metric in ("law", "mean_quantile", "ref_tcate")
        ]
        tables.append(table)
    changes = with_published("sensitivity_resolution", _percent_changes(errors))
    title = "Paired change in error from K = 25 to K = 49, in percent"
    blocks += entry_table("sensitivity_resolution", title, changes, ["design"], digits=1)
    caption = "WCF, paper, as the grid (top) and the number of particles (bottom) vary."
    blocks += panel_chart("resolution", caption, panels, 3, 2.2)
    return Findings(blocks, pd.concat([*tables, changes]))


def _factorial_cells(replication: int) -> list[Cell]:
    return [
        paper_cell(design, N, replication, "aipw", K, M)
        for design, K, M in product(("LS1", "LS3"), _LEVELS, _PARTICLES)
    ]


def _factorial_report(results: pd.DataFrame) -> Findings:
    name, title = "sensitivity_factorial", "Reference TCATE error of WCF, paper, n = 1000"
    entries = sensitivity_entries(name, pick(paired(results), "calibrated", "ref_tcate"))
    return Findings(entry_table(name, title, entries, ["design", "K"], "M", BRACKET_NOTE), entries)


RESOLUTION = Study("resolution", "Levels and particles", 50, _resolution_cells, _resolution_report)
FACTORIAL = Study("factorial", "Levels by particles", 50, _factorial_cells, _factorial_report)
