"""Estimates in plain words. A claim is made only where its test supports it."""

import pandas as pd

from applications.reporting.estimates import rounded
from wcf_core.inference.presentation import Presentation
from wcf_core.plots.labels import in_a_sentence

LEVEL = 0.05
_SUBJECTS = {
    "reference": "distance to the benchmark",
    "zero_mass": "chance of being zero throughout",
}


def subject(shown: Presentation, name: str) -> str:
    return _SUBJECTS.get(name) or in_a_sentence(shown.rename(name))


def number(value: float, row: pd.Series) -> str:
    return rounded(value, row["std_error"]).replace("-", "−")


def with_interval(row: pd.Series) -> str:
    value, low, high = (number(row[name], row) for name in ("estimate", "ci_low", "ci_high"))
    return f"{value} (95% interval {low} to {high})"


def p_text(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {value:.3f}"


def listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def mean_sentence(among: str, shown: Presentation, outcome: str, row: pd.Series) -> str:
    what = f"{subject(shown, 'mean')} of {shown.scaled(outcome)}"
    if row["std_error"] == 0 and row["estimate"] == 0:
        return f"The {what} is the same in every unit, so treatment has no effect on it."
    if row["p_value"] >= LEVEL:
        return (
            f"{among}, there is no clear effect on a unit's {what}: the estimate is "
            f"{with_interval(row)}."
        )
    verb = "raised" if row["estimate"] > 0 else "lowered"
    return f"{among}, treatment {verb} a unit's {what}: the effect is {with_interval(row)}."


def no_interval_sentence(outcome: str, row: pd.Series) -> str:
    return (
        "This design cannot support an interval, so nothing can be concluded from the estimates: "
        f"the warning says why. That on a unit's mean of {outcome} is "
        f"{number(row['estimate'], row)}."
    )


def change(row: pd.Series) -> str:
    before, after = (number(row[name], row) for name in ("untreated", "treated"))
    verdict = "" if row["p_value"] < LEVEL else ", which could be chance"
    return f"goes from {before} to {after}: a change of {with_interval(row)}{verdict}"


def change_sentence(shown: Presentation, name: str, row: pd.Series) -> str:
    if row["std_error"] == 0:
        return f"The {subject(shown, name)} is the same in every unit."
    return f"The average unit's {subject(shown, name)} {change(row)}."


def shape_sentence(
    shown: Presentation, rows: pd.DataFrame, spread: pd.Series, shift: float | None
) -> str:
    """`spread` is the effect on p90 less that on p10, and `shift` the p-value of an equal shift."""
    if shift is None:
        return ""
    low, high = (number(rows.at[name, "estimate"], spread) for name in ("p10", "p90"))
    bottom, top = (subject(shown, name) for name in ("p10", "p90"))
    text = f"The effect is {low} at a unit's {bottom} and {high} at its {top.split()[0]}"
    if spread["p_value"] < LEVEL:
        verb = "widened" if spread["estimate"] > 0 else "narrowed"
        text += f", so the gap between them {verb}: the change is {with_interval(spread)}."
    else:
        text += f"; the difference, {with_interval(spread)}, could be chance."
    if shift < LEVEL:
        return f"{text} Over all quantiles, the effect is not an equal shift ({p_text(shift)})."
    return f"{text} Over all quantiles, an equal shift cannot be ruled out ({p_text(shift)})."


def benchmark_sentence(name: str, row: pd.Series) -> str:
    if row["p_value"] >= LEVEL:
        return f"There is no clear effect on a unit's distance to {name}: {with_interval(row)}."
    way = "away from" if row["estimate"] > 0 else "closer to"
    return f"Treatment moved units {way} {name}: the distance changed by {with_interval(row)}."


def multiplicity_sentence(shown: Presentation, rows: pd.DataFrame) -> str:
    tested = rows[(rows["std_error"] > 0) & ~rows.index.isin(shown.hidden)]
    if len(tested) < 2:
        return ""
    clear = [subject(shown, name) for name in tested.index[tested["p_adjusted"] < LEVEL]]
    opening = f"Allowing for having tested {len(tested)} summaries at once"
    if not clear:
        return f"{opening}, no effect is significant at the 5% level."
    return f"{opening}, treatment has a significant effect (5% level) on the {listed(clear)}."
