"""Run studies' replications, publish their files and print the outcome."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from applications.reporting.output import staged
from applications.reporting.report import Link, Notice, Report, Section
from applications.reporting.tables import Table
from applications.reporting.terminal import note, print_table, say
from applications.studies.batch import run_each
from applications.studies.replication.comparison import comparison_frame, comparison_table
from applications.studies.replication.result import Overview, Replication
from applications.studies.sources.provenance import provenance_table
from applications.studies.study import Run, Study


def replicate_studies(studies: Sequence[Study], run: Run, out: Path | None, together: bool) -> int:
    """Returns the exit status."""
    overviews = {}

    def work(study: Study, folder: Path) -> bool:
        run.store.used.clear()
        result = _replicate(study, run, folder)
        overviews[study.title] = result.overview
        return all(row.agrees for row in result.comparisons)

    status = run_each(studies, out, together, work)
    if together and len(overviews) == len(studies):
        table = overview_table(overviews)
        with staged(out or Path("output")) as output:
            output.table(table)
        print_table(table)
    elif together:
        note("The overview table was not written, since it needs every study.")
    return status


def _replicate(study: Study, run: Run, folder: Path) -> Replication:
    with staged(folder) as output:
        note(f"Replicating {study.title}")
        result: Replication = study.call("replication.run:replicate", run)
        verdict = _verdict(result)
        output.csv("estimates.csv", result.estimates)
        output.csv("comparison.csv", comparison_frame(result.comparisons))
        output.report("report.html", _report(study, run, result, verdict))
    for table in result.printed:
        print_table(table)
    if disagreeing := [row for row in result.comparisons if not row.agrees]:
        print_table(comparison_table("Numbers that disagree", disagreeing))
    say()
    for text in (result.route, *result.notes):
        say(text)
    say(verdict.text, style="bold green" if verdict.kind == "good" else "bold red")
    say(f"Wrote {folder / 'report.html'}, with the tables and figures beside it.\n")
    return result


def _verdict(result: Replication) -> Notice:
    total = len(result.comparisons)
    wrong = sum(not row.agrees for row in result.comparisons)
    if wrong:
        return Notice(f"Disagreement with the paper in {wrong} of its {total} numbers.", "bad")
    return Notice(f"All {total} numbers that the paper prints for this study agree.", "good")


def _report(study: Study, run: Run, result: Replication, verdict: Notice) -> Report:
    comparison = replace(
        comparison_table("Every published number beside ours", result.comparisons),
        note="A count must be exact. Any other number may differ by one unit of its last printed "
        "digit or, so that another version of the logistic solver passes, by 1% of its standard "
        "error (an estimate), 1% of itself (a standard error or deviation) or two units (a count "
        "or share that depends on the propensity). The rows are in comparison.csv.",
    )
    audit = Link(
        "The audit",
        "audit.html",
        "says which of the paper's conclusions survive a re-analysis. That a number reproduces "
        f"does not mean that its conclusion holds. The command wcf audit {study.name} writes it.",
    )
    return Report(
        f"{study.title}: replication",
        [result.description, verdict, audit, *map(Notice, result.notes)],
        [
            *result.sections,
            Section("Comparison with the paper", [comparison]),
            Section("Data", [result.route, provenance_table(run.store, result.shipped)]),
        ],
    )


def overview_table(overviews: dict[str, Overview]) -> Table:
    rows = [
        {
            "study": title,
            "unit": row.unit,
            "n": row.n_treated + row.n_control,
            "treated": row.n_treated,
            "control": row.n_control,
            "outcome": row.outcome,
            "treatment": row.treatment,
            "benchmark": row.benchmark,
            "outside_band": row.share_outside_band,
        }
        for title, row in overviews.items()
    ]
    return Table(
        "The applied studies",
        pd.DataFrame(rows),
        name="overview",
        note="The last column is the share of fitted propensities outside [0.05, 0.95].",
        formats={"outside_band": ".1%"},
        headers={"outside_band": "Outside"},
        latex=True,
    )
