"""What a panel's user must be told: warnings with counts, and the notes under a result."""

from collections import Counter

import numpy as np

from wcf_core.errors import counted, some, warn
from wcf_core.inference.diagnostics import warn_of_uneven_weights
from wcf_core.inference.estimates import Estimates
from wcf_core.panel.averages import average
from wcf_core.panel.fit import Cell, PanelFit, reasons_skipped
from wcf_core.plots.labels import PERCENTILE, group_labels, time_label
from wcf_core.records.sizes import AFFECTED, BEYOND_CHANCE, MATERIAL_RATIO

FEW_CLUSTERS = 5
NOT_PROOF = "Finding no pre-trend does not establish parallel trends: the test may lack power."
_LINEAR = ("mean", "upper_mean")


def warn_of_fit(fit: PanelFit) -> None:
    for check in (_skipped, _unused, _constant, _collinear, _no_placebo, _few_treated, _sizes):
        if message := check(fit):
            warn(message)
    warn_of_uneven_weights(fit.sampling)


def _skipped(fit: PanelFit) -> str | None:
    count = len(fit.comparisons) - len(fit.cells)
    if not count:
        return None
    return (
        f"Skipped {count:,} of {len(fit.comparisons):,} comparisons: "
        f"{reasons_skipped(fit.comparisons)}. comparisons() lists them."
    )


def _unused(fit: PanelFit) -> str | None:
    panel, sentences = fit.panel, []
    events, shocked = panel.shocks.events, panel.shocks.events | panel.shocks.disturbances
    unused = events & ~fit.events_in(fit.after)
    if unused.any():
        unit, period = np.argwhere(unused)[0]
        repeats = (unused & (shocked.cumsum(axis=1) > 1)).sum()
        reasons = {"in the first period": unused[:, 0].sum(), "after an earlier shock": repeats}
        reasons["without the data or the controls"] = unused.sum() - sum(reasons.values())
        sentences.append(
            f"The effects leave out {unused.sum():,} of {events.sum():,} events, such as that of "
            f"{some(panel.ids[[unit]].tolist())} in {time_label(panel.times[period])}: "
            f"{', '.join(f'{count:,} {why}' for why, count in reasons.items() if count)}."
        )
        if repeats and fit.rules.settle is None:
            sentences.append(
                "To use repeated events, say after how many periods an effect stays constant, with "
                "settle=."
            )
    if (idle := ~fit.units_in(fit.cells)).any():
        sentences.append(
            f"No comparison can use {idle.sum():,} of {len(panel.ids):,} units "
            f"({some(panel.ids[idle].tolist())}), for their shocks or for lack of data."
        )
    return " ".join(sentences)


def _constant(fit: PanelFit) -> str | None:
    reasons = Counter(filter(None, (cell.refits.weighting.fallback for cell in fit.cells)))
    if not reasons:
        return None
    return (
        f"A constant propensity replaced the logit in {reasons.total():,} of {len(fit.cells):,} "
        f"comparisons: {', '.join(f'{why} ({n:,})' for why, n in reasons.most_common())}. There "
        "the covariates enter by regression alone."
    )


def _collinear(fit: PanelFit) -> str | None:
    left_out = [cell.refits.weighting.left_out for cell in fit.cells]
    if not (count := sum(len(each) > 0 for each in left_out)):
        return None
    names = [fit.covariates[j] for j in np.unique(np.concatenate(left_out))]
    return (
        f"In {count:,} of {len(fit.cells):,} comparisons, covariates are constant or collinear "
        f"among the controls, and were left out there: {some(names)}."
    )


def _no_placebo(fit: PanelFit) -> str | None:
    if len(fit.after) < len(fit.cells):
        return None
    return (
        "No placebo comparison is possible, so pre-trends cannot be examined. That takes two "
        "periods before an event, inside the window."
    )


def _few_treated(fit: PanelFit) -> str | None:
    count = fit.treated_clusters(fit.after)
    if count == 1:
        return (
            "Only one treated cluster has an event, so its effect cannot be told from its own "
            "shocks. Every standard error is infinite, and the estimates are descriptions only."
        )
    if count >= FEW_CLUSTERS:
        return None
    return (
        f"Only {count} treated clusters have an event. With under {FEW_CLUSTERS}, intervals are "
        "wide, and they rest on those few being typical."
    )


def _sizes(fit: PanelFit) -> str | None:
    """Differencing removes the bias of a unit's size, but not that of a change in it."""
    sizes = fit.rows.sizes
    if sizes is None or fit.rows.draws is not None or not np.ptp(sizes):
        return None
    found = average(fit, fit.after, 1 / sizes[:, None], {})
    change, before = found.estimate[0], found.treated[0] - found.estimate[0]
    low, high = sorted([before, found.treated[0]])
    noise = np.linalg.norm(found.root) if found.df else np.inf
    if high < MATERIAL_RATIO * low or abs(change) < BEYOND_CHANCE * noise:
        return None
    return (
        f"Treated units have {'fewer' if change > 0 else 'more'} records after their events than "
        f"the controls' trend implies. Size alone creates effects on {AFFECTED}. Compare them at a "
        "common size with match_sizes=True."
    )


def warn_of_changing_events(fit: PanelFit, by_event_time: list[list[Cell]]) -> None:
    used = [fit.events_in(cells) for cells in by_event_time]
    if any((each != used[0]).any() for each in used):
        counts = [int(each.sum()) for each in used]
        warn(
            f"The event times rest on different events, from {min(counts):,} to {max(counts):,} of "
            "them, so the curve mixes the passing of time with a change of units. For the same "
            "events throughout, give a window and balance=True."
        )


def warn_of_lone_clusters(fit: PanelFit, result: Estimates) -> None:
    lone = result._labels[result._linear.df == 0].iloc[:, 1:].drop_duplicates()
    if len(lone) and fit.treated_clusters(fit.after) > 1:
        warn(
            "Only one treated cluster stands behind the estimates of "
            f"{counted(len(lone), 'group')} ({some(group_labels(lone), 3)}), so their standard "
            "errors are infinite."
        )


def warn_of_falling_quantiles(curve: Estimates) -> None:
    table, K = curve._extras["untreated"].to_numpy(), curve._labels["quantile"].nunique()
    noise = curve._linear.resolution.max()
    falls = (np.diff(table.reshape(-1, K), axis=1) < -noise).sum()
    if falls:
        warn(
            f"The implied untreated quantiles fall with the level at {counted(falls, 'step')}, "
            "which no distribution does. That is noise, or parallel trends fail on this scale."
        )


def result_notes(fit: PanelFit, names: list[object]) -> list[str]:
    sampling, events = fit.sampling, fit.events_in(fit.after)
    weights = "" if sampling.weight is None else ", with unit weights"
    groups = "units" if sampling.cluster is None else "clusters"
    controls = "never-treated" if fit.rules.never_treated else "not-yet-treated"
    notes = [
        f"{counted(events.sum(), 'event')} among {len(sampling):,} units, against {controls} "
        f"controls{weights}. Jackknife errors over {sampling.n_groups:,} {groups}.",
        "Causal if the treated would have changed as their controls did, and did not anticipate.",
    ]
    if fit.in_logs:
        notes.append("Every summary is of the outcome's logs, so the mean is the mean log.")
    if further := further_assumption(names):
        notes.append(
            f"Parallel trends in the quantiles do not imply them for {', '.join(further)}: there "
            "they are a further assumption."
        )
    return notes


def further_assumption(names: list[object]) -> list[str]:
    """The functionals that are not linear in the quantiles."""
    named = [name for name in names if isinstance(name, str)]
    return [name for name in named if name not in _LINEAR and not PERCENTILE.fullmatch(name)]
