"""The report on everything that a folder of results holds."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from applications.reporting.report import Block, Notice, Report, Section
from applications.reporting.tables import Table
from simulations.reporting.earlier import being_rerun, earlier_section
from simulations.reporting.labels import ordered, replication_count
from simulations.reporting.published import MAIN_TABLES, compare, published
from simulations.reporting.summaries import NOT_APPLICABLE
from simulations.runner.store import Store
from simulations.runner.study import Study

_RULE = (
    "An entry agrees when it is within three published standard errors or 5% of the published "
    "value. With fewer replications than the paper's, three of its own standard errors also count."
)


def build_report(
    studies: Iterable[Study], store: Store, replications: int = 0
) -> tuple[Report, pd.DataFrame]:
    """The report and the comparison with the paper.

    They cover every stored cell of every study, up to the larger of its own count and
    `replications`, so a small run into a full folder never shrinks a table. A study whose
    cells all belong to earlier ones has nothing to add.
    """
    sections, entries = [], []
    reported: set[str] = set()
    for study in studies:
        cells = study.grid(max(study.replications, replications))
        results, earlier = store.load(cells), store.load_earlier(cells)
        if not reported.issuperset(results["key"]):
            findings = study.report(results)
            reported.update(results["key"] if findings.blocks else ())
            if earlier.empty or being_rerun(earlier, results).any():
                sections.append(Section(study.title, findings.blocks))
            entries += [findings.entries] if len(findings.entries) else []
        if not reported.issuperset(earlier["key"]):
            sections.append(earlier_section(study, earlier, results))
            reported.update(earlier["key"])
    comparison = _for_readers(compare(pd.concat(entries))) if entries else pd.DataFrame()
    return Report("Simulation study", _summary(comparison), sections), comparison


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


def _summary(comparison: pd.DataFrame) -> list[Block]:
    blocks: list[Block] = [
        'The simulation study of Souto, "Wasserstein Causal Forests for Distribution-Valued '
        'Outcomes", rerun on the same draws. Every entry is an error, so lower is better. A '
        "replicated line follows the published procedure, mistakes included; a corrected line "
        "repairs the mistake that the table's note names."
    ]
    if comparison.empty:
        return blocks
    main = comparison[comparison["table"].isin(MAIN_TABLES)]
    if len(main):
        text = (
            f"Main tables, {replication_count(main)}: {main['agrees'].sum()} of {len(main)} "
            "rebuilt entries agree with the published ones."
        )
        blocks.append(Notice(text, "good" if main["agrees"].mean() >= 0.95 else "warning"))
    blocks.append(agreement_table(comparison))
    columns = ["table", "design", "n", "K", "M", "method", "propensity", "metric", "replications"]
    numbers = ["published", "published_se", "replicated", "replicated_se"]
    apart = comparison.loc[~comparison["agrees"], columns + numbers]
    if len(apart):
        formats = dict.fromkeys(numbers, ".4f")
        headers = {"replications": "R", "published_se": "SE", "replicated_se": "SE"}
        blocks.append(Table("Entries that do not agree", apart, formats=formats, headers=headers))
    return blocks
