"""A panel's report: findings and the event study first, then the evidence."""

from applications.panel import tables
from applications.panel.analysis import Analysis
from applications.panel.findings import assumptions, findings
from applications.reporting.blocks import provenance, quantile_curve, read_the_warnings
from applications.reporting.charts import Chart
from applications.reporting.estimates import event_study_table
from applications.reporting.report import Block, Notice, Report, Section

_MOST_CURVES = 12  # as many panels as fit a page


def build_report(analysis: Analysis, warnings: list[str]) -> Report:
    data, request = analysis.data, analysis.request
    caption = (
        "The event study. Each point is the treated units' change since the period before the "
        "event, less their controls' change. Points left of the dashed line are placebos, which "
        "are zero under parallel trends."
    )
    summary: list[Block] = [
        findings(analysis),
        *read_the_warnings(warnings),
        Chart(caption, analysis.event_study.plot(data.outcome), "event_study"),
        f"{tables.design_sentence(analysis)} {assumptions(analysis)}",
    ]
    overall = Chart(
        "Average effects, with 95% intervals.", analysis.effects.plot(data.outcome), "effects"
    )
    sections: dict[str, list[Block]] = {
        "Warnings": [Notice(text) for text in warnings],
        "Effects": [
            "Each summary is computed within a unit and period. Treated is its average among "
            "treated units from the event on, and untreated is that less the effect.",
            tables.effects_table(analysis),
            overall,
        ],
        "Event study": [event_study_table(analysis.event_study), tables.pretrends_table(analysis)],
        "Quantiles": _quantiles(analysis) if analysis.has_shape else [],
        "Cohorts and periods": [
            "A cohort is the units whose event fell in one period.",
            tables.group_table(analysis.by_cohort, "cohort", "Effects by cohort"),
            tables.group_table(analysis.by_period, "period", "Effects by calendar period"),
        ],
        "Sample": [tables.counts_table(analysis), tables.comparisons_table(analysis)],
        "Command and versions": provenance(request.command_line(), request.file),
    }
    return Report(
        f"The effect of {data.cause} on the distribution of {data.outcome}, over time",
        summary,
        [Section(title, blocks) for title, blocks in sections.items()],
    )


def _quantiles(analysis: Analysis) -> list[Block]:
    blocks, outcome = quantile_curve(analysis.curve, analysis.data.outcome), analysis.data.outcome
    times = sorted(analysis.curves._rows_by("event_time"), key=lambda time: abs(time + 1))
    caption = "The same curve at each event time. Those before the event are placebos."
    if len(times) > _MOST_CURVES:
        caption += f" These are the {_MOST_CURVES} nearest to it; the CSV file has all."
    figure = analysis.curves.select(event_time=times[:_MOST_CURVES]).plot(outcome)
    return [*blocks, Chart(caption, figure, "quantile_event_study")]
