"""An audit as a report."""

from dataclasses import asdict

import pandas as pd

from applications.reporting.charts import Chart
from applications.reporting.report import Block, Link, Notice, Report, Section
from applications.reporting.tables import Table, format_value, functional_headers, usual_digits
from applications.studies.audit.result import Audit, Check, Choices, Reanalysis
from applications.studies.verdicts import STANDARD, judge
from applications.studies.wording import main_change, tally, verdict_list
from wcf_core.plots.forest import effect_rows, forest_plot


def verdict(checks: list[Check]) -> Notice:
    failed = sum(not check.passed for check in checks)
    if failed:
        return Notice(
            f"FAILED: {failed} of {len(checks)} checks. These are not the published data, so the "
            "audit's figures do not describe the paper.",
            "bad",
        )
    return Notice(f"All {len(checks)} checks of the data pass.", "good")


def checks_table(title: str, checks: list[Check]) -> Table:
    return Table(title, pd.DataFrame(map(asdict, checks)), name="audit_checks")


def claims_table(audit: Audit) -> Table:
    return Table(
        "The paper's claims and the evidence for each",
        judge(audit.claims)[0],
        name="audit_claims",
        note="Verdicts and the last column are our reading of the evidence, not the paper's. CI "
        "stands for confidence interval.",
    )


def _tests_table(audit: Audit) -> Table:
    return Table(
        "The tests behind the verdicts",
        judge(audit.claims)[1],
        name="audit_tests",
        note="Each p-value is two-sided, and measures the evidence for the test's statement or "
        "against it, as the estimate points.",
        headers={"robust": "Alternatives agree"},
        folded=True,
    )


def reanalysis_table(reanalysis: Reanalysis) -> Table:
    published = reanalysis.published[["estimate", "std_error"]].add_prefix("published_")
    ours = reanalysis.ours[["estimate", "std_error", "ci_low", "ci_high", "p_value"]]
    frame = published.join(ours, how="right").rename_axis("functional").reset_index()
    return Table(
        "Published estimates and the re-analysis",
        frame,
        name="audit_reanalysis",
        note="Published values are recomputed by the paper's procedure. Intervals are 95%.",
        digits=usual_digits(frame["estimate"]),
        headers={
            "published_estimate": "Published",
            "published_std_error": "SE",
            "estimate": "Re-analysis",
        },
        latex=True,
    )


def quantiles_table(curve: pd.DataFrame) -> Table:
    """The rows of `quantile_effects().tidy()`, for the details of a re-analysis."""
    return Table(
        "Re-analysis at each quantile level",
        curve[["quantile", "estimate", "std_error", "band_low", "band_high"]],
        name="audit_quantiles",
        note="The 95% band holds for all levels at once.",
        formats={"quantile": ".2f"},
        digits=usual_digits(curve["estimate"]),
        folded=True,
    )


def _reanalysis_chart(reanalysis: Reanalysis) -> Chart:
    layers = {"Published procedure": reanalysis.published, "Re-analysis": reanalysis.ours}
    return Chart(
        "The published estimates and the re-analysis. Thick bars span one standard error either "
        "side, and thin bars the 95% interval.",
        forest_plot(effect_rows(layers, reanalysis.scale)),
        "audit_reanalysis",
    )


def _choices_table(choices: Choices) -> Table:
    """A row for each specification and a column for each functional."""

    digits = usual_digits(choices.rows["estimate"])
    spec = None if digits is None else f"z.{digits}f"

    def cell(row: pd.Series) -> str:
        estimate = format_value(row["estimate"], spec)
        if pd.notna(row["std_error"]):
            return f"{estimate}\n({format_value(row['std_error'], spec)})"
        return f"{estimate}\n[{row['p_value']:.4f}]" if pd.notna(row["p_value"]) else estimate

    rows, keys = choices.rows, ["choice", "specification"]
    cells = rows.assign(cell=rows.apply(cell, axis=1)).pivot(
        index=keys, columns="functional", values="cell"
    )
    wide = cells.loc[pd.MultiIndex.from_frame(rows[keys].drop_duplicates())]
    wide = wide[rows["functional"].unique()].reset_index()
    wide["choice"] = wide["choice"].mask(wide["choice"].duplicated(), "")
    return Table(
        "Estimates under each choice",
        wide,
        note="Standard errors are in parentheses, and p-values of tests in brackets. "
        f"{choices.note} The rows are in audit_choices.csv.",
        headers=functional_headers(cells.columns),
    )


def _specification_chart(choices: Choices) -> Chart:
    rows = choices.rows
    panels = [
        rows[rows["functional"] == name].assign(panel=axis)
        for name, axis in choices.plotted.items()
    ]
    frame = pd.concat(panels).rename(columns={"specification": "label", "choice": "series"})
    return Chart(
        "Estimates under each choice, with 95% intervals where there is a standard error.",
        forest_plot(
            frame.drop(columns="std_error"),
            side_by_side=True,
            labels=[
                label for label in rows["specification"].unique() if label in set(frame["label"])
            ],
        ),
        "audit_specifications",
    )


def _codebook(audit: Audit) -> Table:
    table = audit.table
    numbers = table.select_dtypes("number")
    frame = pd.DataFrame(
        {
            "description": [audit.codebook[column] for column in table],
            "missing": table.isna().sum(),
            "distinct": table.nunique(),
            "minimum": numbers.min().reindex(table.columns),
            "maximum": numbers.max().reindex(table.columns),
        },
        index=table.columns,
    )
    return Table(
        "Codebook of the analysis table",
        frame.rename_axis("column").reset_index(),
        name="audit_codebook",
        formats={"minimum": ".12g", "maximum": ".12g"},
        folded=True,
    )


def audit_report(title: str, audit: Audit, checks: list[Check], provenance: Table) -> Report:
    flow = Table("What each rule dropped or imputed", audit.flow.frame(), name="audit_flow")
    absent: list[Block] = [list(audit.absent)] if audit.absent else []
    choices, reanalysis, claims = audit.choices, audit.reanalysis, claims_table(audit)
    checked, change = verdict(checks), main_change(reanalysis_table(reanalysis).frame)
    return Report(
        f"{title}: audit",
        [
            *([checked] if checked.kind == "bad" else []),
            Notice(f"{tally(claims.frame['verdict'])} {change}"),
            audit.description,
            verdict_list(claims.frame),
            Link("The replication", "report.html", "recomputes the paper's own numbers."),
        ],
        [
            Section("Claims", [STANDARD, claims, _tests_table(audit)]),
            *audit.main_evidence,
            Section(
                "Re-analysis",
                [
                    reanalysis.design,
                    reanalysis_table(reanalysis),
                    _reanalysis_chart(reanalysis),
                    *reanalysis.details,
                ],
            ),
            Section(
                "What the choices do",
                [_specification_chart(choices), _choices_table(choices), *choices.details],
            ),
            Section("Other findings", audit.findings),
            Section("Not checked in this run", absent),
            Section("Provenance", [audit.route, provenance]),
            Section("Sample flow", [flow, _codebook(audit)]),
            Section("Checks", [checked, checks_table("Published counts and constants", checks)]),
        ],
    )
