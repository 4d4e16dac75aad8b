"""Run studies' audits, publish their files and print the outcome."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from applications.exits import DISAGREES, describe
from applications.reporting.output import Output, staged
from applications.reporting.terminal import note, print_table, say
from applications.studies.audit import page
from applications.studies.audit.result import Audit, Check
from applications.studies.batch import run_each
from applications.studies.sources.provenance import provenance_table
from applications.studies.sources.store import DataStore
from applications.studies.study import Run, Study

_STATA_LABEL_LENGTH = 80
_FIXED_STAMP = datetime(2000, 1, 1)  # so that the same table gives the same bytes


def audit_studies(
    studies: Sequence[Study], run: Run, out: Path | None, tables: Path, together: bool
) -> int:
    """Returns the exit status."""

    def work(study: Study, folder: Path) -> bool:
        run.store.used.clear()
        with _blaming_changed_inputs(run.store):
            return _audit(study, run, folder, tables / study.name)
        return False

    return run_each(studies, out, together, work)


def trace_unit(study: Study, run: Run, unit: str) -> int:
    with _blaming_changed_inputs(run.store):
        for table in study.call("audit.run:trace", run, unit):
            print_table(table)
        _print_failures(_input_checks(run.store))
    return DISAGREES if any(found.fault for found in run.store.used.values()) else 0


@contextmanager
def _blaming_changed_inputs(store: DataStore) -> Iterator[None]:
    """If an input is too much changed to analyse, its failed check is the audit's result."""
    try:
        yield
    except (ValueError, LookupError) as error:
        if not _print_failures(_input_checks(store)):
            raise
        say(f"\nFAILED: the audit stopped on a changed input, and wrote nothing. {describe(error)}")


def _print_failures(checks: list[Check]) -> bool:
    if failed := [check for check in checks if not check.passed]:
        print_table(page.checks_table("Failed checks", failed))
    return bool(failed)


def _audit(study: Study, run: Run, folder: Path, tables: Path) -> bool:
    with staged(folder) as output, staged(tables) as table_output:
        note(f"Auditing {study.title}")
        audit: Audit = study.call("audit.run:audit", run)
        checks = [*_input_checks(run.store), *audit.checks]
        provenance = provenance_table(run.store, audit.shipped, "audit_provenance")
        output.report("audit.html", page.audit_report(study.title, audit, checks, provenance))
        output.csv("audit_choices.csv", audit.choices.rows)
        _write_analysis_table(table_output, study, audit)
    claims = page.claims_table(audit)
    print_table(page.reanalysis_table(audit.reanalysis))
    print_table(replace(claims, frame=claims.frame[["claim", "verdict"]], note=""))
    failed = _print_failures(checks)
    say()
    for text in (audit.route, *audit.absent):
        say(text)
    say(page.verdict(checks).text, style="bold red" if failed else "bold green")
    say(f"Wrote {folder / 'audit.html'}, and {tables / 'analysis_table'}.csv and .dta.\n")
    return not failed


def _input_checks(store: DataStore) -> list[Check]:
    return [
        Check(
            f"{found.source.path} is accepted by {found.source.accepted_by}",
            "accepted",
            found.fault or "accepted",
            found.fault is None,
        )
        for found in store.used.values()
    ]


def _write_analysis_table(output: Output, study: Study, audit: Audit) -> None:
    output.csv("analysis_table.csv", audit.table)
    audit.table.to_stata(
        output.path("analysis_table.dta"),
        write_index=False,
        version=118,
        time_stamp=_FIXED_STAMP,
        data_label=study.title,
        variable_labels={name: audit.codebook[name][:_STATA_LABEL_LENGTH] for name in audit.table},
    )
