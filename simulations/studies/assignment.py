"""The SYM family: how treatment is assigned, how that is modelled, and designs with no effect."""

from collections.abc import Sequence
from functools import partial

import pandas as pd

from applications.reporting.report import Block
from simulations.methods import PUBLISHED_METHODS, method_cell
from simulations.reporting.figures import Panel, metric_panels, panel_chart
from simulations.reporting.published import BRACKET_NOTE, sensitivity_entries, with_published
from simulations.reporting.summaries import (
    as_published,
    differences,
    paired,
    pick,
    pooled,
    summarise,
)
from simulations.reporting.tables import difference_table, entry_table
from simulations.runner.cells import Cell
from simulations.runner.study import Findings, Study

_SIZES = (500, 1000)
_MECHANISMS = ("SYM-RANDOM", "SYM-LIN", "SYM-NL", "SYM-MU")
_ALIGNMENTS = ("SYM-ALIGN", "SYM-IRREL")
_NONLINEAR = ("SYM-NL", "SYM-MU")
_NULLS = tuple(f"{design}-NULL" for design in (*_MECHANISMS, *_ALIGNMENTS))
_POOLED_NULLS = "SYM-NULL-POOLED"


def _cells(designs: Sequence[str], replication: int) -> list[Cell]:
    return [
        method_cell(method, design, n, replication, "aipw" if method == "paper" else "law")
        for design in designs
        for n in _SIZES
        for method in PUBLISHED_METHODS
    ]


def _size_panels(entries: pd.DataFrame, series: str) -> list[Panel]:
    return [Panel(f"n = {n}", entries[entries["n"] == n], "design", series) for n in _SIZES]


def _assignment_report(results: pd.DataFrame) -> Findings:
    name, title = "sensitivity_assignment", "Reference TCATE error by assignment mechanism"
    errors = as_published(paired(results), "calibrated", "ref_tcate")
    entries, gaps = sensitivity_entries(name, errors), differences(errors, "method", "paper")
    blocks: list[Block] = [
        *entry_table(name, title, entries, ["design", "n"], "method", BRACKET_NOTE),
        *panel_chart("assignment", f"{title}.", _size_panels(entries, "method"), 2, 2.3),
        *difference_table("paired_assignment", "WCF, paper, against each forest", gaps),
    ]
    return Findings(blocks, entries)


def _alignment_report(results: pd.DataFrame) -> Findings:
    errors = as_published(paired(results), "calibrated", "ref_tcate")
    gaps = differences(errors, "design", "SYM-ALIGN").assign(design="SYM-ALIGN")
    name = "sensitivity_alignment"
    entries = with_published(name, gaps.assign(metric="ref_tcate_gap"))
    title = "Reference TCATE error when assignment follows a prognostic or an irrelevant covariate"
    blocks: list[Block] = [
        *entry_table("alignment", title, summarise(errors), ["design", "n"], "method"),
        *entry_table(name, "SYM-ALIGN less SYM-IRREL, paired", entries, ["n"], "method"),
    ]
    return Findings(blocks, entries)


def _propensity_cells(replication: int) -> list[Cell]:
    return [
        method_cell("paper", design, n, replication, fit)
        for design in _NONLINEAR
        for n in _SIZES
        for fit in ("aipw", "propensity")
    ]


def _propensity_report(results: pd.DataFrame) -> Findings:
    results = paired(results)
    varied = pick(results, "nested", "ref_tcate")
    # As published, the propensity is logistic in every column, and only the outcome model differs.
    logistic = varied[varied["propensity"] == "logistic"]
    errors = pd.concat(
        [pick(results, "calibrated", "ref_tcate").assign(propensity="logistic")]
        + [logistic.assign(propensity=name) for name in set(varied["propensity"]) - {"logistic"}]
    ).sort_values("propensity", kind="stable")
    name, title = (
        "sensitivity_propensity",
        "Reference TCATE error of WCF, paper, by propensity model",
    )
    corrected = summarise(varied)
    entries = with_published(name, summarise(errors, unsquared_jackknife=True), corrected)
    note = (
        "As the paper says, its calibration uses one propensity model, the logistic, in every "
        "column. The line marked corrected is here no repair, but asks the other question: it uses "
        "the model that its column names, with the penalty chosen inside each fold. It also has "
        "the jackknife's standard errors, where the published brackets are too wide."
    )
    std_errors = pick(results, "tuned", ref_tate_if_se="ref_std_error").assign(n=0, squared=False)
    footnote = with_published(f"{name}_note", summarise(pooled(std_errors, "+".join(_NONLINEAR))))
    footnote_title = "Estimated standard error of the reference effect, over designs and sizes"
    caption = f"{title}, with each model really in use."
    blocks: list[Block] = [
        *entry_table(name, title, entries, ["design", "n"], "propensity", note),
        *entry_table(f"{name}_note", footnote_title, footnote, ["design"], "propensity", digits=3),
        *panel_chart("propensity", caption, _size_panels(corrected, "propensity"), 2, 2.3),
    ]
    return Findings(blocks, pd.concat([entries, footnote]))


def _null_report(results: pd.DataFrame) -> Findings:
    metrics = ("tate_mean", "tcate_mean", "ref_tate", "ref_tcate")
    errors = as_published(paired(results), "calibrated", *metrics)
    replicated = summarise(errors.assign(design=_POOLED_NULLS), unsquared_jackknife=True)
    by_seed = pooled(errors, _POOLED_NULLS)
    name = "sensitivity_placebo"
    entries = with_published(name, replicated, summarise(by_seed))
    title = f"False-effect error pooled over null designs ({errors['design'].nunique()} of 6)"
    note = f"{BRACKET_NOTE} They also allow for the seeds that the designs share."
    gaps = differences(by_seed, "method", "paper")
    blocks: list[Block] = [
        *entry_table(name, title, entries, ["n", "method"], note=note),
        *panel_chart("nulls", f"{title}.", metric_panels(entries, "n"), 4, 2.3),
        *difference_table("paired_nulls", "WCF, paper, against each forest", gaps),
    ]
    return Findings(blocks, entries)


ASSIGNMENT = Study("assignment", "Assignment", 50, partial(_cells, _MECHANISMS), _assignment_report)
ALIGNMENT = Study("alignment", "Alignment", 50, partial(_cells, _ALIGNMENTS), _alignment_report)
PROPENSITY = Study("propensity", "Propensity models", 50, _propensity_cells, _propensity_report)
NULLS = Study("nulls", "Null designs", 50, partial(_cells, _NULLS), _null_report)
