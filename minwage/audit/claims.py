"""The paper's conclusions about minimum wages, and the evidence on each."""

import pandas as pd

from applications.studies.verdicts import (
    Claim,
    has_sign,
    is_small,
    is_unproven,
)
from applications.studies.wording import interval_text
from minwage.audit.choices import EARLY, PUBLISHED, QUIET, TRIMMED
from minwage.audit.compression import MEASURES
from minwage.audit.event_page import cleared_levels, spread_over_variants
from minwage.audit.event_study import BOTTOM, FOLLOWED, EventFit
from minwage.audit.findings import dating_evidence
from minwage.audit.reanalysis import DesignFit
from minwage.data.build import Inputs
from wcf_core.plots.labels import functional_label

_RISES = {"p10": "tenth percentile", "mean": "mean", "upper_mean": "upper-half mean"}


def claims(
    table: pd.DataFrame,
    events: EventFit,
    fit: DesignFit,
    choices: pd.DataFrame,
    inputs: Inputs | None,
) -> list[Claim]:
    rows = choices.set_index(["specification", "functional"])
    return [
        _bottom(events),
        *(_rise(name, events, fit) for name in _RISES),
        _trimming(rows),
        _placebo(rows),
        _compression(events, fit, rows),
        _benchmarks(events, fit),
        _dating(table, inputs),
    ]


def _listed(effects: pd.DataFrame, names: list[str]) -> str:
    return " ".join(f"{functional_label(n)}: {interval_text(effects.loc[n])}." for n in names)


def _variants(events: EventFit, name: str) -> list[pd.Series]:
    return [row for _, row in events.variants[events.variants["functional"] == name].iterrows()]


def _bottom(events: EventFit) -> Claim:
    curve, name = events.curve.tidy().set_index("quantile"), FOLLOWED[BOTTOM]
    label = f"The effect at level {BOTTOM}"
    return Claim(
        "Increases raise the bottom of the wage distribution.",
        [has_sign(label, curve.loc[BOTTOM], +1, _variants(events, name), among=len(curve))],
        f"Event study, in logs, at level {BOTTOM}: {interval_text(curve.loc[BOTTOM])}. Of the "
        f"{len(curve)} levels, {cleared_levels(events)} clears the simultaneous band. "
        f"{spread_over_variants(events, name)}",
        "The rise is where minimum wages lie. Tested alone, that level has a pre-trend p-value of "
        f"{events.pretrends[name]:.2f}, and the rise shrinks if states with a federal rise are "
        "allowed as controls.",
    )


def _rise(name: str, events: EventFit, fit: DesignFit) -> Claim:
    logs = events.effects.tidy().set_index("functional").loc[name]
    varied = f" {spread_over_variants(events, name)}" if name in FOLLOWED else ""
    return Claim(
        f"An increase goes with a higher {_RISES[name]} of wages.",
        [has_sign(f"The effect on the {_RISES[name]}", logs, +1, _variants(events, name))],
        f"Event study, in logs: {interval_text(logs)}.{varied} In dollars: "
        f"{interval_text(events.dollars.loc[name])}. Comparing states within years, the "
        f"re-analysis gives {interval_text(fit.effects.loc[name])}, and least squares "
        f"{interval_text(fit.regression.loc[name])}.",
        "The paper calls its contrast an association. The verdict is the event study's, which "
        "removes the differences between states.",
    )


def _trimming(rows: pd.DataFrame) -> Claim:
    trimmed = rows.xs(TRIMMED)
    return Claim(
        "The associations with higher wages survive the overlap restriction.",
        [has_sign(f"The trimmed {label}", trimmed.loc[name], +1) for name, label in _RISES.items()],
        f"Trimmed, with state clusters. {_listed(trimmed, list(_RISES))}",
        "We take 'survive' to mean an interval above zero, not only an unchanged sign.",
    )


def _placebo(rows: pd.DataFrame) -> Claim:
    early, quiet, published = rows.xs(EARLY), rows.xs(QUIET), rows.xs(PUBLISHED)["estimate"]
    return Claim(
        "The associations with higher wages survive placebo checks.",
        [
            is_small(f"The placebo {label}", early.loc[name], published[name])
            for name, label in _RISES.items()
        ],
        f"Published procedure, with every event two years early. {_listed(early, list(_RISES))} "
        f"In years with no true event only. {_listed(quiet, list(_RISES))}",
        "The paper's placebo shuffles the labels, which removes any confounding and so cannot "
        "detect it. Our first placebo passes only if its interval rules out an effect as large as "
        "the published one.",
    )


def _compression(events: EventFit, fit: DesignFit, rows: pd.DataFrame) -> Claim:
    measures = ["sd", *MEASURES]
    return Claim(
        "Increases compress wages (the main text).",
        [
            has_sign(
                f"The effect on {functional_label(name).lower()}",
                events.dollars.loc[name],
                -1,
                [fit.effects.loc[name], fit.regression.loc[name]],
            )
            for name in measures
        ],
        f"Event study. {_listed(events.dollars, measures)} Re-analysis. "
        f"{_listed(fit.effects, measures)} Least squares with year indicators. "
        f"{_listed(fit.regression, measures)} The paper's own standard-deviation contrast is "
        f"{rows.at[(PUBLISHED, 'sd'), 'estimate']:+.3f}.",
        "The paper's estimates do not show compression, and it reports no ratio. The verdict is "
        "the event study's, with the other two as alternatives.",
    )


def _benchmarks(events: EventFit, fit: DesignFit) -> Claim:
    names = ["reference_Nordic", "reference_US_2016"]
    return Claim(
        "No effect on the distance to either benchmark is established.",
        [is_unproven(functional_label(name), events.dollars.loc[name]) for name in names],
        f"Event study. {_listed(events.dollars, names)} Re-analysis. {_listed(fit.effects, names)}",
    )


def _dating(table: pd.DataFrame, inputs: Inputs | None) -> Claim:
    claim = "A treated state-year is one in which the state raised its minimum wage."
    if inputs is None:
        return Claim(claim, "not checked", "This needs the policy files.")
    early, evidence = dating_evidence(table, inputs)
    return Claim(
        claim,
        "holds in part" if early else "holds",
        evidence,
        "The year's lowest rate dates a rise, which the paper does not say. One after 1 January "
        "is booked a year late, so the lagged covariates can already reflect it.",
    )
