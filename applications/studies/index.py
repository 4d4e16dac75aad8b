"""The front page of an output folder, made from the CSVs that are in it."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd

from applications.reporting.output import staged
from applications.reporting.report import Block, Link, Notice, Report, Section
from applications.studies.study import select_studies
from applications.studies.wording import main_change, tally, verdict_list

_INTRODUCTION = (
    "The paper that proposed Wasserstein Causal Forests has three applied studies and a set of "
    "simulations. For each we ask two things. Do its numbers reproduce, when its own procedure is "
    "run again? And do its conclusions survive a re-analysis that follows the study's design?"
)


def write_index(root: Path) -> None:
    sections = [
        Section(study.title, _read(_study, root / study.name)) for study in select_studies("all")
    ]
    sections.append(Section("Simulations", _read(_simulations, root / "simulations")))
    if any(section.blocks for section in sections):
        with staged(root) as output:
            report = Report("What reproduces, and what survives", [_INTRODUCTION], sections)
            output.report("index.html", report)


def _read(summary: Callable[[Path], list[Block]], folder: Path) -> list[Block]:
    try:
        return summary(folder)
    except (OSError, ValueError, LookupError):  # an edited file must not fail another's run
        return [Notice(f"The CSVs in {folder.name} cannot be read. Run its commands again.", "bad")]


def _study(folder: Path) -> list[Block]:
    blocks: list[Block] = []
    if (folder / "comparison.csv").exists():
        agrees = pd.read_csv(folder / "comparison.csv")["agrees"]
        counted = f"{agrees.sum()} of the {len(agrees)} published numbers reproduce."
        blocks.append(Link("Replication:", f"{folder.name}/report.html", counted))
    if (folder / "audit_claims.csv").exists():
        claims = pd.read_csv(folder / "audit_claims.csv")
        change = main_change(pd.read_csv(folder / "audit_reanalysis.csv"))
        if not pd.read_csv(folder / "audit_checks.csv")["passed"].all():
            blocks.append(Notice("A check of the audit's data FAILED.", "bad"))
        summary = f"{tally(claims['verdict'])} {change}"
        blocks += [Link("Audit:", f"{folder.name}/audit.html", summary), verdict_list(claims)]
    return blocks


def _simulations(folder: Path) -> list[Block]:
    if not (path := folder / "tables" / "findings.csv").exists():
        return []
    first, *others = pd.read_csv(path)["finding"]
    return [Link("Report:", f"{folder.name}/report.html", first), *others]
