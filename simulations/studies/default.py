"""The default estimator on the paper's draws, against the published errors."""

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


def overall(law: pd.DataFrame, calibrated: pd.DataFrame, plug_in: pd.DataFrame) -> pd.DataFrame:
    """Summaries of frames of `against_published`, each with the number of cells behind it."""
    large, small = (law[law["n"] == n] for n in _REPLICATIONS)
    margin = (2 * calibrated["wcf_se"]).clip(lower=0.1 * calibrated["wcf_value"])
    above = calibrated["value"] > calibrated["wcf_value"] + margin
    n_designs, n_ordinary = len(ALL_DESIGNS), len(ORDINARY_DESIGNS)
    n_effects = n_ordinary * len(EFFECT_METRICS)

    def row(name: str, cells: pd.DataFrame, full: int, count: int | None = None) -> dict[str, str]:
        value = gmean(cells["ratio"]) if count is None and len(cells) else count
        measured = f"{value:.3g}" if len(cells) else ""
        return {"quantity": name, "cells": f"{len(cells)} of {full}", "measured": measured}

    lower = "Designs with a law error below the best published, n = {}"
    ratio = "{} over the best published, geometric mean over {}"
    worse = "Calibrated effect errors above published WCF by over 2 SEs and over 10%"
    return pd.DataFrame(
        [
            row(lower.format(N), large, n_designs, (large["ratio"] < 1).sum()),
            row(ratio.format("Law error", "LS and S"), in_family(large, "LS", "S"), n_ordinary),
            row(lower.format(_SMALL_N), small, n_designs, (small["ratio"] < 1).sum()),
            row(worse, calibrated, n_effects, above.sum()),
            row(ratio.format("Plug-in effect error", "LS and S"), plug_in, n_effects),
            row(ratio.format("Law error", "all designs"), large, n_designs),
            row(ratio.format("Calibrated effect error", "LS and S"), calibrated, n_effects),
        ]
    )


def _headlines(cells: dict[str, pd.DataFrame]) -> list[str]:
    law, effects = cells["law"].query("n == @N"), cells["calibrated"]
    if (law["replications"] >= _REPLICATIONS[N]).sum() < len(ALL_DESIGNS):
        return []
    return [
        f"On the paper's {len(law)} smooth designs at n = {N:,}, this package's default has "
        f"{gmean(law['ratio']):.3f} of the best published law error, which is a squared "
        "discrepancy. The effects that users get gain far less: on the "
        f"{len(ORDINARY_DESIGNS)} LS and S designs their errors are {gmean(effects['ratio']):.2f} "
        "of the best published. Both are geometric means."
    ]


def _cells_against_published(errors: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    cells = {}
    for kind, frame in errors.items():
        if kind != "law":
            frame = in_family(frame[frame["n"] == N], "LS", "S")
        cells[kind] = against_published(summarise(frame[frame["method"] == "default"]))
    return cells


def _overall_tables(cells: dict[str, pd.DataFrame]) -> list[Table]:
    detail = pd.concat(
        ordered(frame, ["n", "design", "metric"]).assign(kind=kind) for kind, frame in cells.items()
    )
    numbers = ["value", "se", "wcf_value", "wcf_se", "best"]
    detail = detail[["kind", "design", "n", "metric", "replications", *numbers, "ratio"]].round(8)
    headers = {"replications": "R", "value": "Default", "se": "SE", "wcf_se": "SE"}
    headers |= {"wcf_value": "Published WCF", "best": "Best published", "ratio": "Default / best"}
    formats = dict.fromkeys(numbers, ".5f") | {"n": "d"}
    return [
        Table(
            "The default against the published errors",
            overall(*cells.values()).assign(target="", verdict=""),
            "tables/default_targets",
            latex=True,
            only_in_csv=("target", "verdict"),
        ),
        Table(
            "The cells behind those figures",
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
    cells = _cells_against_published(errors)
    blocks: list[Block] = [*_overall_tables(cells)]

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
    return Findings(blocks, headlines=_headlines(cells))


DEFAULT = Study(
    "default", "the default estimator", _REPLICATIONS[N], _cells, _report, published=False
)
