"""A panel's results in plain words."""

import numpy as np
import pandas as pd

from applications.panel.analysis import Analysis
from applications.reporting import phrases
from applications.reporting.phrases import LEVEL, listed, p_text, subject
from wcf_core.panel.notes import further_assumption
from wcf_core.panel.results import ALL_QUANTILES


def findings(analysis: Analysis) -> list[str]:
    rows, shown = analysis.overall.set_index("functional"), analysis.presentation
    mean, outcome = rows.loc["mean"], analysis.data.outcome
    if np.isinf(mean["std_error"]):
        return [phrases.no_interval_sentence(shown.scaled(outcome), mean)]
    sentences = [] if analysis.has_shape else [shown.note]
    sentences.append(phrases.mean_sentence("Among treated units", shown, outcome, mean))
    if analysis.has_shape:
        spread = analysis.effects.contrast(functional=("p90", "p10")).tidy().iloc[0]
        shift = analysis.curve.test().tidy().set_index("hypothesis").loc["location shift"]
        p = shift["p_value"] if shift["n_restrictions"] else None
        sentences += [phrases.shape_sentence(shown, rows, spread, p), _band(analysis.curve.tidy())]
    asked = [name for name in analysis.asked if name != "mean"]
    sentences += [phrases.change_sentence(shown, name, rows.loc[name]) for name in asked]
    if "reference" in rows.index:
        sentences.append(phrases.benchmark_sentence("the benchmark", rows.loc["reference"]))
    sentences += [phrases.multiplicity_sentence(shown, rows), pretrend_sentence(analysis)]
    return [sentence for sentence in sentences if sentence]


def _band(curve: pd.DataFrame) -> str:
    sides = {"rose": curve["band_low"] > 0, "fell": curve["band_high"] < 0}
    levels = curve["quantile"]
    parts = [f"{verb} at {_levels(levels, at)}" for verb, at in sides.items() if at.any()]
    opening = f"Judged by the band over all {len(curve)} levels"
    if not parts:
        return f"{opening}, no quantile clearly moved."
    return f"{opening}, quantiles {' and '.join(parts)}."


def _levels(levels: pd.Series, chosen: pd.Series) -> str:
    runs = levels[chosen].groupby((~chosen).cumsum()).agg(["first", "last"]).to_numpy()
    spans = [f"{a:.3g}" if a == b else f"{a:.3g} to {b:.3g}" for a, b in runs]
    return f"level{'s' if chosen.sum() > 1 else ''} {listed(spans)}"


def pretrend_sentence(analysis: Analysis) -> str:
    tests, shown = analysis.pretrends.set_index("functional")["p_value"], analysis.presentation
    hidden = [] if analysis.has_shape else [*shown.hidden, ALL_QUANTILES]
    if (tests := tests.drop(hidden, errors="ignore").dropna()).empty:
        return "Pre-trends could not be tested, so the data say nothing about parallel trends."

    def quoted(names: pd.Index) -> str:
        about = ["quantile curve" if n == ALL_QUANTILES else subject(shown, n) for n in names]
        return listed([f"the {a} ({p_text(tests[n])})" for a, n in zip(about, names, strict=True)])

    main = tests.filter(["mean", ALL_QUANTILES])
    failed = tests.index[tests < LEVEL]
    if (main < LEVEL).any() or (tests < LEVEL / len(tests)).any():  # Bonferroni
        return (
            f"Before the event, treated units were already moving apart from their controls in "
            f"{quoted(failed)}. That casts doubt on parallel trends, and so on the effects above."
        )
    where = f" in {quoted(main.index)}" if len(main) else ""
    text = f"Before the event, the tests find no pre-trend{where}."
    if len(failed):
        text += f" They do in {quoted(failed)}, which among {len(tests)} tests could be chance."
    return f"{text} This does not establish parallel trends: such tests can miss a real trend."


def assumptions(analysis: Analysis) -> str:
    shown = analysis.presentation
    names = [name for name in analysis.overall["functional"] if name not in shown.hidden]
    text = (
        "The effects are causal if units did not anticipate the event, and if without it the "
        f"treated units' {'quantiles' if analysis.has_shape else 'average'} of "
        f"{shown.scaled(analysis.data.outcome)} would have changed as their controls' did. This is "
        "called parallel trends, and it rarely holds both in levels and in logs."
    )
    if further := [subject(shown, name) for name in further_assumption(names)]:
        text += f" For the {listed(further)}, parallel trends are a further assumption."
    return text
