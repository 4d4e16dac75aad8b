"""The tables of a panel's report."""

from dataclasses import replace

import pandas as pd

from applications.panel.analysis import Analysis
from applications.readers.roles import filter_sentence
from applications.reporting.blocks import sample_table, unit_frame
from applications.reporting.estimates import ADJUSTED, HEADERS, SHOWN, EstimatesTable
from applications.reporting.tables import Table
from wcf_core.errors import counted
from wcf_core.inference.estimates import ARM_LEVELS, Estimates
from wcf_core.panel.notes import NOT_PROOF
from wcf_core.panel.results import ALL_QUANTILES


def design_sentence(analysis: Analysis) -> str:
    fit, request = analysis.model.fit_, analysis.request
    events = fit.events_in(fit.after)
    controls = "were never treated" if fit.rules.never_treated else "were not yet treated"
    if request.settle is not None and not fit.rules.never_treated:
        controls = "had no recent event"
    return (
        f"The panel has {len(fit.panel.ids):,} units over {len(fit.panel.times):,} periods. The "
        f"effects rest on {counted(events.sum(), 'event')} in "
        f"{counted(events.any(axis=1).sum(), 'unit')}, compared with units that {controls}."
    ) + filter_sentence(analysis.data.row_counts)


def effects_table(analysis: Analysis) -> Table:
    count = analysis.model.fit_.sampling.n_groups
    cluster, df = analysis.request.cluster_name, analysis.overall["df"].iloc[0]
    groups = f"clusters ({cluster})" if cluster else "units"
    outcome = analysis.presentation.scaled(analysis.data.outcome)
    return EstimatesTable(
        f"Effects on treated units' distribution of {outcome}",
        analysis.overall[["functional", *ARM_LEVELS, *SHOWN]],
        name="effects",
        presentation=analysis.presentation,
        note="Averages over the periods from the event on, with 95% intervals. Errors are a "
        f"jackknife's over {count:,} {groups}, with {df:.1f} degrees "
        f"of freedom. {ADJUSTED}",
        headers=HEADERS,
        latex=True,
    )


def group_table(effects: Estimates, by: str, title: str) -> Table:
    return EstimatesTable(
        title,
        effects.tidy(),
        name=f"{by}s",
        presentation=effects._presentation,
        columns=["functional", by, "n_events", *SHOWN[:5]],
        note="95% intervals, each for its own row.",
        headers=HEADERS,
        latex=True,
        folded=True,
    )


def pretrends_table(analysis: Analysis) -> Table:
    shown = analysis.presentation
    hidden = shown.hidden | {ALL_QUANTILES} if shown.hidden else shown.hidden
    return EstimatesTable(
        "Tests of no pre-trend",
        analysis.pretrends.drop(columns="hypothesis"),
        name="pretrends",
        presentation=replace(shown, hidden=hidden),
        note=f"Each tests that its placebos are all zero, by the largest t statistic. {NOT_PROOF}",
        headers={"functional": "In", "statistic": "Largest |t|", "n_restrictions": "Placebos"},
        formats={"statistic": ".2f"},
        latex=True,
    )


def comparisons_table(analysis: Analysis) -> Table:
    return Table(
        "Every comparison",
        analysis.model.comparisons(),
        name="comparisons",
        note="Each compares the change from the period before the cohort's event to this period.",
        headers={"n_treated": "Treated", "n_control": "Controls", "n_incomplete": "Lacking data"},
        folded=True,
    )


def counts_table(analysis: Analysis) -> Table:
    fit = analysis.model.fit_
    panel, used = fit.panel, fit.events_in(fit.after).sum()
    lost = {k: count for k, count in panel.dropped.items() if k not in panel.rows.dropped}
    counts = {
        "Unit-periods with an outcome": len(panel.rows),
        **{f"Left out: {reason}": count for reason, count in lost.items()},
        "Units": len(panel.ids),
        "Units in no comparison": (~fit.units_in(fit.cells)).sum(),
        "Disturbances": panel.shocks.disturbances.sum(),
        "Events used": used,
        "Events not used": panel.shocks.events.sum() - used,
        "Comparisons made": len(fit.cells),
        "Comparisons skipped": len(fit.comparisons) - len(fit.cells),
    }
    return sample_table(analysis.data.row_counts | counts)


def unit_periods(analysis: Analysis) -> pd.DataFrame:
    """What the estimator saw, before any logs: a row for each unit and period with an outcome."""
    panel = analysis.model.fit_.panel
    seen = panel.slots >= 0
    shocks = {"event": panel.shocks.events[seen], "disturbance": panel.shocks.disturbances[seen]}
    rows = panel.rows.subset(panel.slots[seen])
    derived = {name: values.astype(int) for name, values in shocks.items()}
    sizes = {"records": rows.sizes, "unit_weight": rows.sample_weight}
    return unit_frame(
        rows, {analysis.request.cluster_name: rows.cluster}, {**derived, **sizes}, True
    )
