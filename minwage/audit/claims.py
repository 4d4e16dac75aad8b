"""The paper's conclusions about minimum wages, each judged at the 5% level."""

import pandas as pd

from applications.studies.audit.result import Claim, Verdict, interval_text, sign_verdict
from minwage.audit.choices import CLUSTERED, EARLY, PUBLISHED, QUIET, TRIMMED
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
        _compression(fit, rows),
        _benchmarks(fit, rows),
        _dating(table, inputs),
    ]


def _joint(verdicts: list[Verdict]) -> Verdict:
    """The verdict on a claim that has several parts."""
    if "holds" in verdicts:
        return "holds" if set(verdicts) == {"holds"} else "holds in part"
    return "contradicted" if "contradicted" in verdicts else "not established"


def _finds_nothing(effect: pd.Series) -> Verdict:
    return "holds" if effect["ci_low"] <= 0 <= effect["ci_high"] else "contradicted"


def _listed(effects: pd.DataFrame, names: list[str]) -> str:
    return " ".join(f"{functional_label(n)}: {interval_text(effects.loc[n])}." for n in names)


def _over_variants(main: pd.Series, events: EventFit, name: str) -> Verdict:
    """The main specification's verdict, but only in part if another does not share it."""
    verdict, others = sign_verdict(main, +1), events.variants.query("functional == @name")
    return "holds in part" if verdict == "holds" and (others["ci_low"] <= 0).any() else verdict


def _bottom(events: EventFit) -> Claim:
    curve, name = events.curve.tidy().set_index("quantile"), FOLLOWED[BOTTOM]
    band = curve.loc[BOTTOM].copy()
    band[["ci_low", "ci_high"]] = band[["band_low", "band_high"]].to_numpy()
    return Claim(
        "Increases raise the bottom of the wage distribution.",
        _over_variants(band, events, name),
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
        _over_variants(logs, events, name),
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
        "These three associations survive the overlap restriction.",
        _joint([sign_verdict(trimmed.loc[name], +1) for name in _RISES]),
        f"Trimmed, with state clusters. {_listed(trimmed, list(_RISES))}",
        "We take 'survive' to mean an interval above zero, not only an unchanged sign.",
    )


def _placebo(rows: pd.DataFrame) -> Claim:
    early, quiet = rows.xs(EARLY), rows.xs(QUIET)
    return Claim(
        "They survive placebo checks.",
        _joint([_finds_nothing(early.loc[name]) for name in _RISES]),
        f"Published procedure, with every event two years early. {_listed(early, list(_RISES))} "
        f"In years with no true event only. {_listed(quiet, list(_RISES))}",
        "The paper's placebo shuffles the labels, which removes any confounding and so cannot "
        "detect it. The verdict says whether our first placebo finds nothing; a wide interval "
        "passes without ruling much out.",
    )


def _fallen(effects: pd.DataFrame, names: list[str]) -> str:
    fallen = [name for name in names if sign_verdict(effects.loc[name], -1) == "holds"]
    return " and ".join(functional_label(name).lower() for name in fallen) or "none"


def _compression(fit: DesignFit, rows: pd.DataFrame) -> Claim:
    measures = ["sd", *MEASURES]
    verdicts = [
        sign_verdict(effects.loc[name], -1)
        for effects in (fit.effects, fit.regression)
        for name in measures
    ]
    return Claim(
        "Increases compress wages (the main text).",
        _joint(verdicts),
        f"Re-analysis. {_listed(fit.effects, measures)} Least squares with year indicators. "
        f"{_listed(fit.regression, measures)} The paper's own standard-deviation contrast is "
        f"{rows.at[(PUBLISHED, 'sd'), 'estimate']:+.3f}.",
        "The paper's estimates do not show compression, and it reports no ratio. Of the four "
        f"measures, a fall is established for {_fallen(fit.effects, measures)} in the re-analysis, "
        f"and for {_fallen(fit.regression, measures)} by least squares.",
    )


def _benchmarks(fit: DesignFit, rows: pd.DataFrame) -> Claim:
    names = ["reference_Nordic", "reference_US_2016"]
    return Claim(
        "Neither reference contrast is an established effect.",
        _joint([_finds_nothing(fit.effects.loc[name]) for name in names]),
        f"Re-analysis. {_listed(fit.effects, names)} Published procedure with state clusters. "
        f"{_listed(rows.xs(CLUSTERED), names)}",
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
