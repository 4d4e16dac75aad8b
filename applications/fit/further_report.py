"""Those further questions in words, tables and figures."""

import pandas as pd

from applications.fit.analysis import Analysis
from applications.reporting.charts import Chart
from applications.reporting.estimates import HEADERS, SHOWN, EstimatesTable
from applications.reporting.phrases import LEVEL, listed, p_text, subject, with_interval
from applications.reporting.report import Block
from applications.reporting.tables import Table, format_value
from wcf_core.inference.beyond.ranking import TOP_LESS_BOTTOM
from wcf_core.inference.beyond.sensitivity import Sensitivity


def further_findings(analysis: Analysis) -> list[str]:
    return [*_who_gains(analysis), *_whom_to_treat(analysis), *_how_robust(analysis)]


def _who_gains(analysis: Analysis) -> list[str]:
    if (found := analysis.further.heterogeneity) is None:
        return []
    p, what = (
        found.test().tidy()["p_value"][0],
        subject(analysis.presentation, analysis.request.about),
    )
    if p >= LEVEL:
        return [
            f"The covariates give no clear ranking of the effect on the {what} ({p_text(p)}). That "
            "does not show that all units gain alike."
        ]
    gap = found.tidy().set_index("statistic").loc[TOP_LESS_BOTTOM]
    return [
        f"The effect on the {what} varies with the covariates ({p_text(p)}). It is larger in the "
        f"quarter of units ranked first than in the last, by {with_interval(gap)}."
    ]


def _whom_to_treat(analysis: Analysis) -> list[str]:
    if (tree := analysis.further.policy) is None:
        return []
    leaves, gain = tree.tidy(), tree.gain().tidy().iloc[0]
    rules = leaves.loc[leaves["treat"], "rule"]
    whom = "every unit" if len(rules) == len(leaves) else f"units where {', or where '.join(rules)}"
    verdict = "gains" if gain["ci_low"] > 0 else "has no clear gain:"
    return [
        f"The best simple rule in this sample treats {whom if len(rules) else 'no unit'}. On "
        f"held-out units, learning such a rule {verdict} {with_interval(gain)} a unit, against "
        "treating all or none."
    ]


def _how_robust(analysis: Analysis) -> list[str]:
    """One sentence for each finding: an effect that is significant on its own."""
    if (found := analysis.further.sensitivity) is None:
        return []
    shown, p = analysis.presentation, analysis.overall.set_index("functional")["p_value"]
    rows = found.tidy().set_index("functional").drop(list(shown.hidden), errors="ignore")
    sentences = [
        f"To erase the effect on the {subject(shown, name)}, an omitted confounder would have to "
        f"explain {row['robustness_value']:.1%} of what is left of both the outcome and the "
        f"treatment, and to make it insignificant {row['robustness_value_ci']:.1%}"
        f"{_against_benchmark(analysis, name)}."
        for name, row in rows[p[rows.index] < LEVEL].iterrows()
    ]
    return sentences or ["No effect is significant, so no confounder is needed to overturn one."]


def _against_benchmark(analysis: Analysis, name: str) -> str:
    if analysis.further.benchmarked is None:
        return ""
    table = analysis.further.benchmarked.tidy()
    row = table[table["functional"] == name].iloc[0]
    survives = row["ci_low"] > 0 or row["ci_high"] < 0
    names = listed(list(analysis.request.as_strong_as))
    return f"; one as strong as {names} {'would not' if survives else 'could'} do that"


def further_sections(analysis: Analysis) -> dict[str, list[Block]]:
    return {
        "Who gains most": _heterogeneity(analysis),
        "Whom to treat": _policy(analysis),
        "An omitted confounder": _sensitivity(analysis),
    }


def _heterogeneity(analysis: Analysis) -> list[Block]:
    found, importance = analysis.further.heterogeneity, analysis.further.importance
    if found is None or importance is None:
        return []
    caption = "If the ranking is no better than chance, the curve is flat at zero."
    return [
        "Units were ranked by their predicted effect, each by a model fitted to earlier folds, and "
        "the ranking was then set against their outcomes. Qini and AUTOC are areas under the "
        "curve. A calibration slope of 1 means that predicted differences are of the right size. "
        "unit_effects.csv has each unit's prediction, with an interval that covers only on average "
        "over units.",
        Chart(caption, found.plot(analysis.data.outcome), "heterogeneity"),
        EstimatesTable(
            "How well the ranking orders the effects",
            found.tidy()[["functional", "statistic", *SHOWN[:5]]],
            "heterogeneity",
            "95% intervals and two-sided p-values. Group 1 is the quarter ranked first.",
            headers=HEADERS,
            latex=True,
        ),
        Chart("This describes the model, and is no test.", importance.plot(), "importance"),
        Table("Importance of each covariate", importance.tidy(), "importance", folded=True),
    ]


def _policy(analysis: Analysis) -> list[Block]:
    if (tree := analysis.further.policy) is None:
        return []
    return [
        "The rule is the best of all that ask two questions about a unit, at a cost of "
        f"{format_value(analysis.request.cost)} for each one treated. A search finds some rule "
        "even in noise, so judge it by the gain below.",
        Chart("The rule's leaves.", tree.plot(), "policy"),
        Table("The rule", tree.tidy(), "policy", headers=HEADERS, latex=True),
        EstimatesTable(
            "Gain per unit over treating all or none",
            tree.gain().tidy()[["functional", *SHOWN[:5]]],
            "policy_gain",
            "Each fold was scored under a rule from earlier folds. So this is the gain of learning "
            "such a rule, and not that of the rule above.",
            headers=HEADERS,
        ),
    ]


def _sensitivity(analysis: Analysis) -> list[Block]:
    found, benchmarked = analysis.further.sensitivity, analysis.further.benchmarked
    if found is None:
        return []
    title = f"Bounds under a confounder as strong as {', '.join(analysis.request.as_strong_as)}"
    caption = "Thick bars span the effects that the confounder allows. A lone point has no bound."
    return [
        "No data can show whether a confounder was omitted. These bounds say what one of a given "
        "strength could do at worst. The robustness value is the strength, on outcome and "
        "treatment alike, at which a bound reaches zero.",
        _bounds_table("Bounds under a confounder of strength 3%", "sensitivity", found),
        *([_bounds_table(title, "sensitivity_benchmark", benchmarked)] if benchmarked else []),
        Chart(caption, (benchmarked or found).plot(analysis.data.outcome), "sensitivity"),
    ]


def _bounds_table(title: str, name: str, found: Sensitivity) -> Table:
    table: pd.DataFrame = found.tidy()
    shares = (
        ["cf_y", "cf_d"] if "multiple" in table else ["robustness_value", "robustness_value_ci"]
    )
    limits = ["estimate", "bound_low", "bound_high", "ci_low", "ci_high"]
    return EstimatesTable(
        title,
        table,
        name,
        " ".join(found._notes),
        formats=dict.fromkeys(shares, ".1%"),
        headers=HEADERS | {"robustness_value_ci": "To the limit", "cf_y": "cf_y", "cf_d": "cf_d"},
        presentation=found._presentation,
        columns=list(table.filter(["functional", "multiple", *limits, *shares, "note"])),
        latex=True,
    )
