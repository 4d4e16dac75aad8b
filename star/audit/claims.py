"""The paper's conclusions about STAR, each judged by the re-analysis at the 5% level."""

from dataclasses import replace

import pandas as pd

from applications.studies.audit.result import Claim, Verdict, interval_text, sign_verdict
from applications.studies.replication.fits import inside_band
from star.audit.choices import EXACT_MEANS, MATCHED, RAW, SIZE_ALONE, WITHIN_SCHOOL_TEST
from star.audit.class_size import TAIL_GAP
from star.audit.reanalysis import DesignFit, assignment_shares
from star.data.build import QUANTILES, Classrooms

# A change in the SD within this share of the control classes' SD counts as small.
_SMALL_SHARE = 0.1


def claims(classrooms: Classrooms, fit: DesignFit, choices: pd.DataFrame) -> list[Claim]:
    """`fit` is on size-matched quantiles exactly when `classrooms` has the pupils' scores."""
    rows = choices.set_index(["specification", "functional"])
    shape = [_tails(fit, rows), _dispersion(classrooms, fit, rows), *_benchmark(fit, rows)]
    if classrooms.scores is None:
        needs = "Class size alone moves this functional, and removing that takes the pupil records."
        shape = [replace(claim, verdict="not checked", inference=needs) for claim in shape]
    return [
        _mean(fit, rows),
        _shift(fit),
        *shape,
        _poorest(fit),
        _overlap(classrooms),
        _pupils(classrooms),
    ]


def _size_alone(rows: pd.DataFrame, functional: str) -> str:
    if (SIZE_ALONE, functional) not in rows.index:
        return ""
    paper, hazen = (interval_text(rows.loc[name, functional]) for name in MATCHED.values())
    return (
        f" Class size alone gives {rows.at[(SIZE_ALONE, functional), 'estimate']:+.3f}, against "
        f"a raw contrast of {rows.at[(RAW, functional), 'estimate']:+.3f}. At matched sizes the "
        f"raw contrast is {paper} by the paper's rule and {hazen} by Hazen's."
    )


def _rises_at_matched_sizes(fit: DesignFit, rows: pd.DataFrame, functional: str) -> Verdict:
    """The re-analysis and both raw comparisons at matched sizes must agree."""
    keys = [(name, functional) for name in MATCHED.values() if (name, functional) in rows.index]
    effects = [fit.effects.loc["all", functional], *(rows.loc[key] for key in keys)]
    return _share_verdict([sign_verdict(effect, +1) == "holds" for effect in effects])


def _share_verdict(parts: list[bool]) -> Verdict:
    return "holds" if all(parts) else "holds in part" if any(parts) else "not established"


def _mean(fit: DesignFit, rows: pd.DataFrame) -> Claim:
    effect = fit.effects.loc["all", "mean"]
    raw, exact = (rows.at[(name, "mean"), "estimate"] for name in (RAW, EXACT_MEANS))
    within = rows.at[(WITHIN_SCHOOL_TEST, "mean"), "estimate"]
    return Claim(
        "Small classes raise the mean score.",
        sign_verdict(effect, +1),
        f"Re-analysis: {interval_text(effect)}. Randomisation test within schools: "
        f"p = {rows.at[(WITHIN_SCHOOL_TEST, 'mean'), 'p_value']:.4f}. The raw contrast is "
        f"{raw:.3f} by the paper's quantile rule and {exact:.3f} on exact class means.",
        f"The rule takes about {exact - raw:.2f} off the published effect. Comparing classes "
        f"within their school and grade, as the design does, moves it by {within - raw:+.2f}.",
    )


def _shift(fit: DesignFit) -> Claim:
    curve = fit.quantiles
    above = int((curve["band_low"] > 0).sum())
    return Claim(
        "The whole distribution moves to the right.",
        _share_verdict(list(curve["band_low"] > 0)),
        f"Effects on the quantiles run from {curve['estimate'].min():+.3f} to "
        f"{curve['estimate'].max():+.3f}. The simultaneous band lies above zero at {above} of "
        f"{len(curve)} levels.",
        "This is the direct evidence. A larger distance from the benchmark has no direction.",
    )


def _tails(fit: DesignFit, rows: pd.DataFrame) -> Claim:
    effect = fit.effects.loc["all", TAIL_GAP]
    return Claim(
        "The gain is larger at the top of a class than at the bottom.",
        _rises_at_matched_sizes(fit, rows, TAIL_GAP),
        f"90th less 10th percentile: {interval_text(effect)}.{_size_alone(rows, TAIL_GAP)}",
        "The paper gives no standard error for this gap. Its raw size depends on the quantile "
        "rule, so read it at matched sizes.",
    )


def _dispersion(classrooms: Classrooms, fit: DesignFit, rows: pd.DataFrame) -> Claim:
    effect, table = fit.effects.loc["all", "sd"], classrooms.table
    level = table.loc[table["small"] == 0, QUANTILES].std(axis=1, ddof=0).mean()
    small = max(-effect["ci_low"], effect["ci_high"]) < _SMALL_SHARE * level
    changed = effect["ci_low"] > 0 or effect["ci_high"] < 0
    return Claim(
        "Dispersion is essentially unchanged.",
        ("holds in part" if small else "contradicted")
        if changed
        else ("holds" if small else "not established"),
        f"Standard deviation: {interval_text(effect)}, where control classes average "
        f"{level:.2f}.{_size_alone(rows, 'sd')}",
        f"We call a change small if its interval stays within {_SMALL_SHARE:.0%} of that level. "
        "Fewer pupils make a class look narrower, which can hide a real widening.",
    )


def _benchmark(fit: DesignFit, rows: pd.DataFrame) -> list[Claim]:
    by_stratum = fit.effects.xs("reference", level="functional")
    signs = {"Q1": +1, "Q2": +1, "Q3": +1, "Q4": -1}
    held = [
        name for name, sign in signs.items() if sign_verdict(by_stratum.loc[name], sign) == "holds"
    ]
    return [
        Claim(
            "Small classes lie farther from the control benchmark.",
            _rises_at_matched_sizes(fit, rows, "reference"),
            f"Reference distance: {interval_text(by_stratum.loc['all'])}."
            f"{_size_alone(rows, 'reference')}",
            "The quantiles of fewer pupils are noisier, and noise is distance. "
            "The claim holds in full only if every comparison at matched sizes supports it.",
        ),
        Claim(
            "They move toward the benchmark in the poorest schools, and away elsewhere.",
            _share_verdict([name in held for name in signs]),
            " ".join(f"{name}: {interval_text(by_stratum.loc[name])}." for name in signs),
            f"The claimed sign is established in {', '.join(held) or 'no quartile'}.",
        ),
    ]


def _poorest(fit: DesignFit) -> Claim:
    return Claim(
        "The gain is largest in the poorest quartile of schools.",
        sign_verdict(fit.poorest_less_rest, +1),
        f"Mean effect in Q4: {interval_text(fit.effects.loc['Q4', 'mean'])}. Q4 less the other "
        f"schools: {interval_text(fit.poorest_less_rest)}. Equal effects in all four quartiles: "
        f"p = {fit.equal_quartiles_p:.2f}.",
        "The paper calls its quartile estimates descriptive and does not test their differences.",
    )


def _overlap(classrooms: Classrooms) -> Claim:
    shares = assignment_shares(classrooms.table)
    return Claim(
        "Overlap is no concern.",
        "holds" if inside_band(shares).all() else "contradicted",
        f"The share of small classes in a school and grade runs from {shares.min():.2f} to "
        f"{shares.max():.2f}.",
    )


def _pupils(classrooms: Classrooms) -> Claim:
    claim, scores = "The sample has 24,610 tested pupils.", classrooms.scores
    if scores is None:
        return Claim(
            claim, "not checked", f"The table has {classrooms.table['n_tested'].sum():,} scores."
        )
    pupils = scores["pupil"].nunique()
    return Claim(
        claim,
        "holds" if pupils == len(scores) else "holds in part",
        f"There are {len(scores):,} scores, of {pupils:,} different pupils.",
        "Pupils return in later grades, so a school's classrooms are not independent.",
    )
