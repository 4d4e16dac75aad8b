"""The results in plain words. A claim is made only where its test supports it."""

import numpy as np

from applications.fit.analysis import Analysis
from applications.fit.further_report import further_findings
from applications.fit.loading import QUARTILE_LABEL
from applications.readers.benchmark import AVERAGES
from applications.reporting import phrases
from applications.reporting.phrases import LEVEL, change, listed, number, p_text, subject
from wcf_core.inference.diagnostics import NOT_COMPARABLE
from wcf_core.plots.labels import in_a_sentence

_POPULATIONS = {
    "all": "On average",
    "treated": "Among treated units",
    "overlap": "Among units that could have been in either arm",
}
_ZERO_MASS = (
    "Some units are zero at every quantile. The row zero_mass in the CSV files is the effect on a "
    "unit's chance of being one of them, from 0 to 1. The other rows count those units as zeros."
)


def findings(analysis: Analysis) -> list[str]:
    rows, shown = analysis.overall.set_index("functional"), analysis.presentation
    mean, outcome = rows.loc["mean"], analysis.data.outcome
    if analysis.model._fit.separated:
        return [f"{NOT_COMPARABLE} No effect is claimed: the numbers below are extrapolations."]
    if np.isinf(mean["std_error"]):
        return [phrases.no_interval_sentence(outcome, mean), *_randomisation(analysis)]
    sentences = [] if analysis.has_shape else [shown.note]
    among = _POPULATIONS[analysis.request.target]
    sentences += [phrases.mean_sentence(among, shown, outcome, mean), *_randomisation(analysis)]
    if analysis.has_shape:
        shift = analysis.p_value("location shift", "quantiles")
        sentences.append(phrases.shape_sentence(shown, rows, analysis.spread, shift))
    asked = dict.fromkeys([*analysis.shares, *analysis.request.functionals])
    sentences += [phrases.change_sentence(shown, n, rows.loc[n]) for n in asked if n != "mean"]
    if "reference" in rows.index:
        sentences.append(
            phrases.benchmark_sentence(benchmark_name(analysis), rows.loc["reference"])
        )
    if len(analysis.by_stratum):
        sentences.append(_strata(analysis))
    if "zero_mass" in rows.index:
        sentences.append(_ZERO_MASS)
    sentences.append(phrases.multiplicity_sentence(shown, rows))
    sentences += [*_pooled(analysis), *further_findings(analysis)]
    return [sentence for sentence in sentences if sentence]


def benchmark_name(analysis: Analysis) -> str:
    reference = analysis.reference
    return AVERAGES[reference] if isinstance(reference, str) else "the benchmark"


def _pooled(analysis: Analysis) -> list[str]:
    """The mean, and what the user asked for."""
    if analysis.pooled is None:
        return []
    rows = analysis.pooled.tidy().set_index("functional")
    rows = rows[rows.index.isin(["mean", *analysis.request.functionals])]
    return [
        f"Over all people pooled, the {in_a_sentence(name)} {change(row)}."
        for name, row in rows[rows["std_error"].between(0, np.inf, "neither")].iterrows()
    ]


def _randomisation(analysis: Analysis) -> list[str]:
    if analysis.randomisation is None:
        return []
    row = analysis.randomisation.tidy().set_index("functional").loc["mean"]
    drawn = "all {:,} possible" if row["exact"] else "{:,} random"
    return [
        f"The randomisation test of the mean gives {p_text(row['p_value'])}, from "
        f"{drawn.format(row['n_permutations'])} assignments."
    ]


def _in_words(stratum: object, by: str | None) -> str:
    """After an estimate, a bare range in brackets would be read as its interval."""
    match = QUARTILE_LABEL.fullmatch(str(stratum))
    return (
        f"{match[1]} (units with {by} between {match[2]} and {match[3]})" if match else str(stratum)
    )


def _strata(analysis: Analysis) -> str:
    means = analysis.by_stratum.query("functional == 'mean'")
    means = means[np.isfinite(means["std_error"])].sort_values("estimate")
    p = analysis.p_value("equal strata", "mean")
    if p is None or len(means) < 2:
        return ""
    low, high = (
        f"{number(row['estimate'], row)} in {_in_words(row['stratum'], analysis.request.by)}"
        for row in (means.iloc[0], means.iloc[-1])
    )
    verdict = "more than chance would give" if p < LEVEL else "a spread that could be chance"
    tests = analysis.tests.query("hypothesis == 'equal strata' and n_restrictions > 0")
    tests = tests[~tests["about"].isin(analysis.presentation.hidden)]
    differing = tests.loc[tests["p_value"] < LEVEL / len(tests), "about"]  # Bonferroni
    others = [subject(analysis.presentation, name) for name in differing if name != "mean"]
    return (
        f"By {analysis.request.by}, the effect on the mean runs from {low} to {high}, {verdict} "
        f"({p_text(p)})."
    ) + (f" The strata differ in the effect on the {listed(others)}." if others else "")
