"""The results in plain words. A claim is made only where its test supports it."""

import numpy as np
import pandas as pd

from applications.fit.analysis import Analysis
from applications.fit.benchmark import AVERAGES
from applications.fit.tables import rounded
from wcf_core.plots.labels import in_a_sentence

LEVEL = 0.05
_SUBJECTS = {
    "reference": "distance to the benchmark",
    "zero_mass": "chance of being zero throughout",
}
_POPULATIONS = {
    "all": "On average",
    "treated": "Among treated units",
    "overlap": "Among units that could have been in either arm",
}


def findings(analysis: Analysis) -> list[str]:
    rows = analysis.overall.set_index("functional")
    if np.isinf(rows.at["mean", "std_error"]):
        return [_no_interval(analysis, rows.loc["mean"]), *_randomisation(analysis)]
    sentences = [] if analysis.has_shape else [analysis.presentation.note]
    sentences += [_mean(analysis, rows.loc["mean"]), *_randomisation(analysis)]
    if analysis.has_shape:
        sentences.append(_shape(analysis, rows))
    asked = dict.fromkeys([*analysis.shares, *analysis.request.functionals])
    sentences += [_other(analysis, name, rows.loc[name]) for name in asked if name != "mean"]
    if "reference" in rows.index:
        sentences.append(_benchmark(analysis, rows.loc["reference"]))
    if len(analysis.by_stratum):
        sentences.append(_strata(analysis))
    sentences.append(_multiplicity(analysis, rows))
    sentences += _pooled(analysis)
    return [sentence for sentence in sentences if sentence]


def benchmark_name(analysis: Analysis) -> str:
    reference = analysis.reference
    return AVERAGES[reference] if isinstance(reference, str) else "the benchmark"


def _subject(analysis: Analysis, name: str) -> str:
    return _SUBJECTS.get(name) or in_a_sentence(analysis.presentation.rename(name))


def _number(value: float, row: pd.Series) -> str:
    return rounded(value, row["std_error"]).replace("-", "−")


def _estimate(row: pd.Series) -> str:
    value, low, high = (_number(row[name], row) for name in ("estimate", "ci_low", "ci_high"))
    return f"{value} (95% interval {low} to {high})"


def _p(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {value:.3f}"


def _listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _mean(analysis: Analysis, row: pd.Series) -> str:
    among, outcome = _POPULATIONS[analysis.request.target], analysis.data.outcome
    subject = f"{_subject(analysis, 'mean')} of {outcome}"
    if row["std_error"] == 0 and row["estimate"] == 0:
        return f"The {subject} is the same in every unit, so treatment has no effect on it."
    if row["p_value"] >= LEVEL:
        return (
            f"{among}, there is no clear effect on a unit's {subject}: the estimate is "
            f"{_estimate(row)}."
        )
    verb = "raised" if row["estimate"] > 0 else "lowered"
    return f"{among}, treatment {verb} a unit's {subject}: the effect is {_estimate(row)}."


def _change(row: pd.Series) -> str:
    before, after = (_number(row[name], row) for name in ("untreated", "treated"))
    verdict = "" if row["p_value"] < LEVEL else ", which could be chance"
    return f"goes from {before} to {after}: a change of {_estimate(row)}{verdict}"


def _other(analysis: Analysis, name: str, row: pd.Series) -> str:
    if row["std_error"] == 0:
        return f"The {_subject(analysis, name)} is the same in every unit."
    return f"The average unit's {_subject(analysis, name)} {_change(row)}."


def _pooled(analysis: Analysis) -> list[str]:
    """The mean, and what the user asked for."""
    if analysis.pooled is None:
        return []
    rows = analysis.pooled.tidy().set_index("functional")
    rows = rows[rows.index.isin(["mean", *analysis.request.functionals])]
    return [
        f"Over all people pooled, the {in_a_sentence(name)} {_change(row)}."
        for name, row in rows[rows["std_error"].between(0, np.inf, "neither")].iterrows()
    ]


def _no_interval(analysis: Analysis, row: pd.Series) -> str:
    return (
        "This design cannot support an interval, so nothing can be concluded from the estimates: "
        f"the warning says why. That on a unit's mean of {analysis.data.outcome} is "
        f"{_number(row['estimate'], row)}."
    )


def _randomisation(analysis: Analysis) -> list[str]:
    if analysis.randomisation is None:
        return []
    row = analysis.randomisation.tidy().set_index("functional").loc["mean"]
    drawn = "all {:,} possible" if row["exact"] else "{:,} random"
    return [
        f"The randomisation test of the mean gives {_p(row['p_value'])}, from "
        f"{drawn.format(row['n_permutations'])} assignments."
    ]


def _shape(analysis: Analysis, rows: pd.DataFrame) -> str:
    shift, spread = analysis.p_value("location shift", "quantiles"), analysis.spread
    if shift is None:
        return ""
    low, high = (_number(rows.at[name, "estimate"], spread) for name in ("p10", "p90"))
    bottom, top = (_subject(analysis, name) for name in ("p10", "p90"))
    text = f"The effect is {low} at a unit's {bottom} and {high} at its {top.split()[0]}"
    if spread["p_value"] < LEVEL:
        verb = "widened" if spread["estimate"] > 0 else "narrowed"
        text += f", so the gap between them {verb}: the change is {_estimate(spread)}."
    else:
        text += f"; the difference, {_estimate(spread)}, could be chance."
    if shift < LEVEL:
        return f"{text} Over all quantiles, the effect is not an equal shift ({_p(shift)})."
    return f"{text} Over all quantiles, an equal shift cannot be ruled out ({_p(shift)})."


def _benchmark(analysis: Analysis, row: pd.Series) -> str:
    name = benchmark_name(analysis)
    if row["p_value"] >= LEVEL:
        return f"There is no clear effect on a unit's distance to {name}: {_estimate(row)}."
    way = "away from" if row["estimate"] > 0 else "closer to"
    return f"Treatment moved units {way} {name}: the distance changed by {_estimate(row)}."


def _strata(analysis: Analysis) -> str:
    means = analysis.by_stratum.query("functional == 'mean'")
    means = means[np.isfinite(means["std_error"])].sort_values("estimate")
    p = analysis.p_value("equal strata", "mean")
    if p is None or len(means) < 2:
        return ""
    low, high = (
        f"{_number(row['estimate'], row)} in {row['stratum']}"
        for row in (means.iloc[0], means.iloc[-1])
    )
    verdict = "more than chance would give" if p < LEVEL else "a spread that could be chance"
    tests = analysis.tests.query("hypothesis == 'equal strata' and n_restrictions > 0")
    tests = tests[~tests["about"].isin(analysis.presentation.hidden)]
    differing = tests.loc[tests["p_value"] < LEVEL / len(tests), "about"]  # Bonferroni
    others = [_subject(analysis, name) for name in differing if name != "mean"]
    return (
        f"By {analysis.request.by}, the effect on the mean runs from {low} to {high}, {verdict} "
        f"({_p(p)})."
    ) + (f" The strata differ in the effect on the {_listed(others)}." if others else "")


def _multiplicity(analysis: Analysis, rows: pd.DataFrame) -> str:
    tested = rows[(rows["std_error"] > 0) & ~rows.index.isin(analysis.presentation.hidden)]
    if len(tested) < 2:
        return ""
    clear = [_subject(analysis, name) for name in tested.index[tested["p_adjusted"] < LEVEL]]
    opening = f"Allowing for having tested {len(tested)} summaries at once"
    if not clear:
        return f"{opening}, no effect is significant at the 5% level."
    return f"{opening}, treatment has a significant effect (5% level) on the {_listed(clear)}."
