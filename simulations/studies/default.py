"""The default estimator on the paper's draws, against its accuracy targets."""

import pandas as pd
from scipy.stats import gmean

from applications.reporting.report import Block
from applications.reporting.tables import Table
from simulations.methods import METHOD_LABELS, method_cell
from simulations.reporting.figures import Panel, panel_chart
from simulations.reporting.labels import label, ordered
from simulations.reporting.published import MAIN_TABLES, published
from simulations.reporting.summaries import (
    EFFECT_METRICS,
    differences,
    in_family,
    paired,
    pick,
    summarise,
)
from simulations.reporting.tables import difference_table, entry_table
from simulations.runner.cells import Cell
from simulations.runner.study import Findings, Study
from simulations.studies.main import ALL_DESIGNS, ORDINARY_DESIGNS, N, main_errors

_SMALL_N = 125
_REPLICATIONS = {N: 50, _SMALL_N: 10}


def _cells(replication: int) -> list[Cell]:
    sizes = [N, _SMALL_N] if replication < _REPLICATIONS[_SMALL_N] else [N]
    cells = []
    for design in ALL_DESIGNS:
        cells += [method_cell(m, design, n, replication) for n in sizes for m in METHOD_LABELS]
        if design in ORDINARY_DESIGNS:
            cells.append(method_cell("paper", design, N, replication, "aipw"))
    return cells


def against_published(entries: pd.DataFrame) -> pd.DataFrame:
    """Each entry beside the published WCF entry and the best published method's."""
    keys = ["design", "n", "metric"]
    small = published()["table"].str.startswith("sample_size") & (published()["n"] == _SMALL_N)
    theirs = published()[published()["table"].isin(MAIN_TABLES) | small]
    wcf = theirs[theirs["method"] == "paper"].set_index(keys)[["value", "se"]].add_prefix("wcf_")
    best = theirs.groupby(keys)["value"].min().rename("best")
    joined = entries.merge(wcf.join(best).reset_index(), on=keys)
    return joined.assign(ratio=joined["value"] / joined["best"])


def targets(law: pd.DataFrame, calibrated: pd.DataFrame, plug_in: pd.DataFrame) -> pd.DataFrame:
    """The accuracy targets, from frames of `against_published`. Partial runs get no verdict."""
    large, small = (law[law["n"] == n] for n in _REPLICATIONS)
    ordinary = in_family(large, "LS", "S")
    margin = (2 * calibrated["wcf_se"]).clip(lower=0.1 * calibrated["wcf_value"])
    above = calibrated["value"] > calibrated["wcf_value"] + margin
    n_designs, n_ordinary = len(ALL_DESIGNS), len(ORDINARY_DESIGNS)
    n_effects = n_ordinary * len(EFFECT_METRICS)

    def row(
        name: str, cells: pd.DataFrame, full: int, value: float, sign: str, bound: float
    ) -> dict:
        complete = (cells["replications"] >= cells["n"].map(_REPLICATIONS)).sum() == full
        met = value >= bound if sign == "≥" else value <= bound
        return {
            "quantity": name,
            "cells": f"{len(cells)} of {full}",
            "measured": f"{value:.3g}" if len(cells) else "",
            "target": f"{sign} {bound}",
            "verdict": ("met" if met else "missed") if complete else "run incomplete",
        }

    def mean_ratio(cells: pd.DataFrame) -> float:
        return float(gmean(cells["ratio"])) if len(cells) else float("nan")

    lower = "Designs with a law error below the best published, n = {}"
    ratio = "{} over the best published, geometric mean over LS and S"
    worse = "Calibrated effect errors above published WCF by over 2 SEs and over 10%"
    return pd.DataFrame(
        [
            row(lower.format(N), large, n_designs, (large["ratio"] < 1).sum(), "≥", 14),
            row(ratio.format("Law error"), ordinary, n_ordinary, mean_ratio(ordinary), "≤", 0.12),
            row(lower.format(_SMALL_N), small, n_designs, (small["ratio"] < 1).sum(), "≥", 13),
            row(worse, calibrated, n_effects, above.sum(), "≤", 0),
            row(
                ratio.format("Plug-in effect error"),
                plug_in,
                n_effects,
                mean_ratio(plug_in),
                "≤",
                0.8,
            ),
        ]
    )


def _target_tables(errors: dict[str, pd.DataFrame]) -> list[Table]:
    cells = {}
    for kind, frame in errors.items():
        if kind != "law":
            frame = in_family(frame[frame["n"] == N], "LS", "S")
        cells[kind] = against_published(summarise(frame[frame["method"] == "default"]))
    detail = pd.concat(
        ordered(frame, ["n", "design", "metric"]).assign(kind=kind) for kind, frame in cells.items()
    )
    numbers = ["value", "se", "wcf_value", "wcf_se", "best"]
    detail = detail[["kind", "design", "n", "metric", "replications", *numbers, "ratio"]].round(8)
    headers = {"replications": "R", "value": "Default", "se": "SE", "wcf_se": "SE"}
    headers |= {"wcf_value": "Published WCF", "best": "Best published", "ratio": "Default / best"}
    formats = dict.fromkeys(numbers, ".4f") | {"n": "d"}
    return [
        Table("Accuracy targets", targets(*cells.values()), "tables/default_targets", latex=True),
        Table(
            "The cells behind the targets",
            detail,
            "tables/default_cells",
            "",
            formats,
            headers,
            folded=True,
        ),
    ]


def _report(results: pd.DataFrame) -> Findings:
    results = paired(results)
    is_default = results["method"] == "default"
    if not is_default.any():
        return Findings([])
    own = results[is_default]
    errors = {
        "law": pick(results, "plug-in", "law"),
        "calibrated": pick(own, "calibrated", *EFFECT_METRICS),
        "plug-in": pick(own, "plug-in", *EFFECT_METRICS),
    }
    law = summarise(errors["law"])
    blocks: list[Block] = [*_target_tables(errors)]

    main = main_errors(results[results["n"] == N])
    entries = summarise(main)
    panels = [Panel(f"Law, n = {n}", law[law["n"] == n]) for n in _REPLICATIONS] + [
        Panel(f"{label('metric', metric)}, n = {N}", entries[entries["metric"] == metric])
        for metric in ("tcate", "ref_tcate")
    ]
    caption = (
        "The default and the published estimator against both forests, on the same draws. "
        "WCF's effects are calibrated and the forests' are plug-in."
    )
    blocks += panel_chart("default", caption, panels, 1, 1.75)
    blocks += entry_table("default_law", "Law error", law, ["n", "design"], "method")
    for kind in ("calibrated", "plug-in"):
        name, title = f"default_{kind.replace('-', '_')}", f"WCF, default: {kind} effect errors"
        blocks += entry_table(name, title, summarise(errors[kind]), ["n", "design"])
    zero = in_family(entries, "Z")
    blocks += entry_table("default_z", "Structural zeros, n = 1000", zero, ["design", "method"])
    gaps = differences(main, "method", "default")
    blocks += difference_table(
        "paired_default", "WCF, default, against each method, n = 1000", gaps
    )
    return Findings(blocks)


DEFAULT = Study("default", "The default estimator", _REPLICATIONS[N], _cells, _report)
