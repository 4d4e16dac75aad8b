"""The report on everything that a folder of results holds."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from applications.reporting.report import Block, Notice, Report, Section
from applications.reporting.tables import Table
from simulations.reporting.earlier import being_rerun, earlier_section
from simulations.reporting.labels import ordered, replication_count
from simulations.reporting.published import TOO_FEW, TOO_NOISY, compare, published
from simulations.reporting.reading import NUMBERS, TERMS, numbered
from simulations.reporting.sentences import sentence_table, summarised
from simulations.reporting.summaries import NOT_APPLICABLE
from simulations.runner.store import Store
from simulations.runner.study import Study

_RULE = (
    "An entry agrees when it is within three published standard errors or 5% of the published "
    "value. Where that tolerance is as large as the value itself, the entry is too noisy to judge. "
    "One with fewer replications than the paper's is not judged either."
)
_TITLE = "Simulation study"
_INTRODUCTION = (
    'The simulation study of Souto, "Wasserstein Causal Forests for Distribution-Valued Outcomes", '
    "rerun on the same draws, and studies of our own after it."
)
_PARTIAL = (
    "This run does not hold the paper's tables at the paper's number of replications, so it is not "
    "compared with them. The command wcf simulate --study main runs that comparison."
)


def build_report(
    studies: Iterable[Study], store: Store, replications: int = 0
) -> tuple[Report, pd.DataFrame]:
    """The report and the comparison with the paper.

    They cover every stored cell of every study, up to the larger of its own count and
    `replications`, so a small run into a full folder never shrinks a table. A study whose
    cells all belong to earlier ones has nothing to add.
    """
    sections, entries, headlines = [], [], list[str]()
    reported: set[str] = set()
    for study in studies:
        cells = study.grid(max(study.replications, replications))
        results, earlier = store.load(cells), store.load_earlier(cells)
        if not reported.issuperset(results["key"]):
            findings = study.report(results)
            reported.update(results["key"] if findings.blocks else ())
            if earlier.empty or being_rerun(earlier, results).any():
                sections.append(Section(study.heading, list(map(numbered, findings.blocks))))
            headlines += findings.headlines
            entries += [findings.entries] if len(findings.entries) else []
        if not reported.issuperset(earlier["key"]):
            sections.append(earlier_section(study, earlier, results))
            reported.update(earlier["key"])
    comparison = _for_readers(compare(pd.concat(entries))) if entries else pd.DataFrame()
    if not sections:
        return Report(_TITLE, [], []), comparison
    if comparison.empty or (comparison["unjudged"] == TOO_FEW).all():
        unused = [agreement_table(comparison)] if len(comparison) else []
        summary: list[Block] = [_INTRODUCTION, Notice(_PARTIAL), *headlines]
        return Report(_TITLE, summary, [*sections, TERMS], unused), comparison
    sentences = sentence_table(comparison)
    found = [_agreement(comparison), *summarised(sentences.frame), *headlines]
    table = Table("Findings", pd.DataFrame({"finding": found}), "tables/findings")
    agreeing = Notice(found[0], "good" if comparison["agrees"].all() else "warning")
    checked = Section("Agreement with the paper", [*_agreement_blocks(comparison), sentences])
    summary = [_INTRODUCTION, agreeing, *found[1:]]
    return Report(_TITLE, summary, [TERMS, checked, *sections], [table]), comparison


def _for_readers(comparison: pd.DataFrame) -> pd.DataFrame:
    position = {table: i for i, table in enumerate(published()["table"].unique())}
    comparison = ordered(comparison, ["design", "n", "K", "method", "M", "propensity", "metric"])
    comparison = comparison.sort_values("table", key=lambda t: t.map(position), kind="stable")
    counts = {name: comparison[name].astype("Int64") for name in ("n", "M")}
    return comparison.round(8).assign(
        **{name: count.mask(count == NOT_APPLICABLE[name]) for name, count in counts.items()}
    )


def agreement_table(comparison: pd.DataFrame) -> Table:
    rows = []
    for table, rebuilt in comparison.groupby("table", sort=False):
        gaps = (rebuilt["replicated"] - rebuilt["published"]).abs() / rebuilt["published_se"]
        rows.append(
            {
                "table": table,
                "replications": replication_count(rebuilt).rpartition(" ")[0],
                "published_entries": (published()["table"] == table).sum(),
                "rebuilt": len(rebuilt),
                "agree": rebuilt["agrees"].sum(),
                "largest_gap": np.round(gaps.max(), 2),
                "disagree": (~rebuilt["agrees"]).sum(),
                "not_judged": rebuilt["agrees"].isna().sum(),
                "in_the_paper": NUMBERS[f"tables/{table}"],
            }
        )
    return Table(
        "Agreement with the published tables",
        pd.DataFrame(rows),
        "tables/agreement",
        _RULE,
        formats={"largest_gap": ".2f"},
        headers={"largest_gap": "Largest gap, in published SEs"},
    )


def _agreement(comparison: pd.DataFrame) -> str:
    judged, reasons = comparison["agrees"].dropna(), comparison["unjudged"].value_counts()
    text = (
        f"{judged.sum():,} of the {len(judged):,} published entries that can be judged reproduce."
    )
    if TOO_NOISY in reasons:
        text += f" Too noisy to judge: {reasons[TOO_NOISY]:,} more."
    if TOO_FEW in reasons:
        text += f" Run with too few replications to judge: {reasons[TOO_FEW]:,}."
    return text


def _agreement_blocks(comparison: pd.DataFrame) -> list[Block]:
    blocks: list[Block] = [agreement_table(comparison)]
    columns = ["table", "design", "n", "K", "M", "method", "propensity", "metric", "replications"]
    numbers = ["published", "published_se", "replicated", "replicated_se"]
    formats = dict.fromkeys(numbers, ".4f")
    headers = {"replications": "R", "published_se": "SE", "replicated_se": "SE"}
    for title, chosen in (
        ("Entries that do not agree", ~comparison["agrees"].fillna(True)),
        ("Entries too noisy to judge", comparison["unjudged"] == TOO_NOISY),
    ):
        if len(rows := comparison.loc[chosen, columns + numbers]):
            blocks.append(
                Table(title, rows, formats=formats, headers=headers, folded=len(rows) > 12)
            )
    return blocks
