"""The paper's conclusions about STAR, and the evidence on each."""

from dataclasses import replace

import pandas as pd

from applications.studies.replication.fits import inside_band
from applications.studies.verdicts import (
    Claim,
    Test,
    has_sign,
    has_size,
    is_small,
)
from applications.studies.wording import interval_text
from star.audit.choices import EXACT_MEANS, MATCHED, RAW, SIZE_ALONE, WITHIN_SCHOOL_TEST
from star.audit.class_size import TAIL_GAP
from star.audit.reanalysis import DesignFit, assignment_shares
from star.data.build import QUANTILES, Classrooms

# A change in the SD within this share of the control classes' SD counts as small.
_SMALL_SHARE = 0.1


def claims(
    classrooms: Classrooms, fit: DesignFit, choices: pd.DataFrame, published: pd.Series
) -> list[Claim]:
    """`fit` is on size-matched quantiles exactly when `classrooms` has the pupils' scores."""
    rows = choices.set_index(["specification", "functional"])
    shape = [
        _bottom(fit, rows, published["p10"]),
        _tails(fit, rows),
        _dispersion(classrooms, fit, rows),
        *_benchmark(fit, rows),
    ]
    if classrooms.scores is None:
        needs = "Class size alone moves this functional, and removing that takes the pupil records."
        shape = [replace(claim, basis="not checked", inference=needs) for claim in shape]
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


def _rises_at_matched_sizes(name: str, fit: DesignFit, rows: pd.DataFrame, functional: str) -> Test:
    """The raw comparisons at matched sizes are the alternatives."""
    keys = [(label, functional) for label in MATCHED.values() if (label, functional) in rows.index]
    return has_sign(name, fit.effects.loc["all", functional], +1, [rows.loc[key] for key in keys])


def _mean(fit: DesignFit, rows: pd.DataFrame) -> Claim:
    effect = fit.effects.loc["all", "mean"]
    raw, exact = (rows.at[(name, "mean"), "estimate"] for name in (RAW, EXACT_MEANS))
    within = rows.at[(WITHIN_SCHOOL_TEST, "mean"), "estimate"]
    return Claim(
        "Small classes raise the mean score.",
        [has_sign("The mean effect", effect, +1, [rows.loc[WITHIN_SCHOOL_TEST, "mean"]])],
        f"Re-analysis: {interval_text(effect)}. Randomisation test within schools: "
        f"p = {rows.at[(WITHIN_SCHOOL_TEST, 'mean'), 'p_value']:.4f}. The raw contrast is "
        f"{raw:.3f} by the paper's quantile rule and {exact:.3f} on exact class means.",
        f"The rule takes about {exact - raw:.2f} off the published effect. Comparing classes "
        f"within their school and grade, as the design does, moves it by {within - raw:+.2f}.",
    )


def _shift(fit: DesignFit) -> Claim:
    curve = fit.quantiles
    weakest = curve.loc[(curve["estimate"] / curve["std_error"]).idxmin()]
    above = int((curve["band_low"] > 0).sum())
    return Claim(
        "The whole distribution moves to the right.",
        [has_sign("The least certain quantile effect", weakest, +1)],
        f"Effects on the quantiles run from {curve['estimate'].min():+.3f} to "
        f"{curve['estimate'].max():+.3f}. The simultaneous band lies above zero at {above} of "
        f"{len(curve)} levels.",
        "This is the direct evidence. A larger distance from the benchmark has no direction.",
    )


def _bottom(fit: DesignFit, rows: pd.DataFrame, published: float) -> Claim:
    effect = fit.effects.loc["all", "p10"]
    return Claim(
        f"The 10th percentile of a class gains only {published:.3f}.",
        [has_size("The effect on the 10th percentile", effect, published)],
        f"Re-analysis: {interval_text(effect)}, which is {effect['estimate'] / published:.1f} "
        f"times the published effect.{_size_alone(rows, 'p10')}",
        "The paper's quantile rule pulls down the low quantiles of a class with fewer pupils, and "
        "so understates what the weakest pupils gain.",
    )


def _tails(fit: DesignFit, rows: pd.DataFrame) -> Claim:
    effect = fit.effects.loc["all", TAIL_GAP]
    return Claim(
        "The gain is larger at the top of a class than at the bottom.",
        [_rises_at_matched_sizes("The effect on the gap", fit, rows, TAIL_GAP)],
        f"90th less 10th percentile: {interval_text(effect)}.{_size_alone(rows, TAIL_GAP)}",
        "The paper gives no standard error for this gap. Its raw size depends on the quantile "
        "rule, so read it at matched sizes.",
    )


def _dispersion(classrooms: Classrooms, fit: DesignFit, rows: pd.DataFrame) -> Claim:
    effect, table = fit.effects.loc["all", "sd"], classrooms.table
    level = table.loc[table["small"] == 0, QUANTILES].std(axis=1, ddof=0).mean()
    return Claim(
        "Dispersion is essentially unchanged.",
        [is_small("The effect on the SD", effect, _SMALL_SHARE * level)],
        f"Standard deviation: {interval_text(effect)}, where control classes average "
        f"{level:.2f}.{_size_alone(rows, 'sd')}",
        f"We call a change small if its interval stays within {_SMALL_SHARE:.0%} of that level. "
        "Fewer pupils make a class look narrower, which can hide a real widening.",
    )


def _benchmark(fit: DesignFit, rows: pd.DataFrame) -> list[Claim]:
    by_stratum = fit.effects.xs("reference", level="functional")
    signs = {"Q1": +1, "Q2": +1, "Q3": +1, "Q4": -1}
    return [
        Claim(
            "Small classes lie farther from the control benchmark.",
            [_rises_at_matched_sizes("The effect on the distance", fit, rows, "reference")],
            f"Reference distance: {interval_text(by_stratum.loc['all'])}."
            f"{_size_alone(rows, 'reference')}",
            "The quantiles of fewer pupils are noisier, and noise is distance. "
            "The claim holds in full only if every comparison at matched sizes supports it.",
        ),
        Claim(
            "Small classes move toward the benchmark in the poorest schools, and away elsewhere.",
            [has_sign(f"The effect in {q}", by_stratum.loc[q], sign) for q, sign in signs.items()],
            " ".join(f"{name}: {interval_text(by_stratum.loc[name])}." for name in signs),
            "Q1 to Q4 are quartiles of schools by their share on free lunch; Q4 is the poorest.",
        ),
    ]


def _poorest(fit: DesignFit) -> Claim:
    return Claim(
        "The gain is largest in the poorest quartile of schools.",
        [
            has_sign("Q4 less the rest", fit.poorest_less_rest, +1),
            has_sign("The Qini statistic", fit.ranked_by_poverty, +1),
        ],
        f"Mean effect in Q4: {interval_text(fit.effects.loc['Q4', 'mean'])}. Q4 less the other "
        f"schools: {interval_text(fit.poorest_less_rest)}. Equal effects in all four quartiles: "
        f"p = {fit.equal_quartiles_p:.2f}. Ranking the classes by their school's poverty gives a "
        "Qini statistic, which is positive if those ranked first gain more, of "
        f"{interval_text(fit.ranked_by_poverty)}.",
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
        "holds" if pupils == len(scores) else "contradicted",
        f"There are {len(scores):,} scores, of {pupils:,} different pupils.",
        "The figure counts scores. No estimate depends on it, but pupils return in later grades, "
        "so a school's classrooms are not independent.",
    )
