"""The event study's section of the audit."""

from dataclasses import replace

import pandas as pd

from applications.reporting.charts import Chart
from applications.reporting.estimates import (
    HEADERS,
    SHOWN,
    EstimatesTable,
    adjusted,
    curve_table,
    event_study_table,
)
from applications.reporting.phrases import listed, p_text
from applications.reporting.report import Block, Notice
from minwage.audit.compression import MEASURES
from minwage.audit.event_study import BOTTOM, FOLLOWED, SETTLE, WINDOW, EventFit
from wcf_core.panel.notes import NOT_PROOF
from wcf_core.panel.results import ALL_QUANTILES
from wcf_core.plots.forest import forest_plot
from wcf_core.plots.labels import functional_label

_DESIGN = (
    "The event study compares how a state's log wages changed around an increase with how they "
    "changed in states that had no recent increase. That removes every lasting difference between "
    "states, and every national change. It uses the paper's table and events, from "
    f"{-WINDOW[0]} years before to {WINDOW[1]} after, and takes an effect to be constant from year "
    f"{SETTLE}. Other large rises, mostly the federal ones of 2007 to 2009, are disturbances: a "
    "state that has one is no control in those years. It is causal if states that acted would "
    "otherwise have followed the same trends as their controls."
)


def cleared_levels(fit: EventFit) -> str:
    curve = fit.curve.tidy()
    levels = [f"{u:.2f}" for u in curve.query("band_low > 0 or band_high < 0")["quantile"]]
    return f"only level {listed(levels)}" if levels else "no level"


def spread_over_variants(fit: EventFit, name: str) -> str:
    rows = fit.variants[fit.variants["functional"] == name]
    return (
        f"Over {len(rows)} specifications it runs from {rows['estimate'].min():+.3f} to "
        f"{rows['estimate'].max():+.3f}, and its interval lies above zero in "
        f"{(rows['ci_low'] > 0).sum()}."
    )


def event_blocks(fit: EventFit) -> list[Block]:
    bottom = FOLLOWED[BOTTOM]
    fragile = (
        "The results at the bottom are fragile. Take the log 10th percentile. "
        f"{spread_over_variants(fit, 'p10')} Or take level {BOTTOM}. "
        f"{spread_over_variants(fit, bottom)} Tested alone, that level was already moving "
        f"before the event ({p_text(fit.pretrends[bottom])}); over all quantiles the pre-trend "
        f"test gives {p_text(fit.pretrends[ALL_QUANTILES])}. {NOT_PROOF}"
    )
    caption = "Log wages around an increase. Points left of the dashed line are placebos."
    curve = f"The effect at each level, from the event on: {cleared_levels(fit)} clears the band."
    return [
        _DESIGN,
        Chart(caption, fit.by_time.plot("wages"), "audit_event_study"),
        Chart(curve, fit.curve.plot("wages"), "audit_event_quantiles"),
        _effects(fit),
        Notice(fragile),
        _variants_chart(fit.variants),
        EstimatesTable(
            "The event study under each specification, in logs",
            fit.variants,
            "audit_event_specifications",
            "Dating names the year's rate that marks a rise. Earlier history lets rises before "
            "2000 rule out controls and events.",
            headers=HEADERS,
            folded=True,
        ),
        event_study_table(fit.by_time, "audit_event_study"),
        replace(curve_table(fit.curve), name="audit_event_quantiles"),
        [
            note.replace(" comparisons() lists them.", "").partition(" For the same")[0]
            for note in fit.notes
        ],
    ]


def _effects(fit: EventFit) -> EstimatesTable:
    scales = {
        "Logs": adjusted(fit.effects),
        "Dollars": fit.dollars.drop(index=list(MEASURES)).reset_index(),
    }
    frame = pd.concat(rows.assign(scale=scale) for scale, rows in scales.items())
    return EstimatesTable(
        "Effects of an increase, from its year on",
        frame[["scale", "functional", *SHOWN]],
        "audit_event_effects",
        f"From {frame['n_events'].iloc[0]} events, with 95% intervals by a jackknife over states. "
        "Adjusted p-values allow for the rows of one scale.",
        headers=HEADERS,
        latex=True,
    )


def _variants_chart(variants: pd.DataFrame) -> Chart:
    history = variants["earlier_history"].map({True: ", earlier history", False: ""})
    frame = variants[["estimate", "ci_low", "ci_high"]].assign(
        label=variants["dating"] + " rate" + history,
        series=variants["disturbances"].map({True: "With the disturbances", False: "Without them"}),
        panel=variants["functional"].map(functional_label) + ", in logs",
    )
    caption = (
        "The event study under each specification, with 95% intervals. The first is the main one."
    )
    return Chart(caption, forest_plot(frame, side_by_side=True), "audit_event_specifications")
