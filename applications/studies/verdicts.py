"""The one standard by which every claim of every study is judged."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import pandas as pd
from scipy import stats
from statsmodels.stats.multitest import multipletests

Verdict = Literal["holds", "holds in part", "not established", "contradicted", "not checked"]
VERDICTS: tuple[Verdict, ...] = (
    "contradicted",
    "not established",
    "holds in part",
    "holds",
    "not checked",
)
LEVEL = 0.05
STANDARD = (
    "One standard judges all three studies. Each claim that rests on estimates is put to one or "
    "more tests, and the p-values of all a study's tests are adjusted together by Holm's method. "
    "A test holds if its adjusted p-value is below 0.05 and every alternative analysis named in "
    "the evidence agrees. It holds in part if it passes only before adjustment, or if an "
    "alternative disagrees. It is contradicted if the adjusted test points the other way. A claim "
    "that an effect is small needs an interval inside a stated margin: a wide interval around "
    "zero establishes nothing. A claim holds only if all its tests do. Claims about counts and "
    "constants are checked directly."
)


@dataclass(frozen=True)
class Test:
    """`p_value` measures the evidence for a claim or, unless `supports`, against it.

    `robust` says whether the alternative analyses agree. `unless_refuted` is the verdict when
    evidence against the claim is too weak.
    """

    name: str
    p_value: float
    supports: bool
    robust: bool = True
    unless_refuted: Verdict = "not established"

    def verdict(self, adjusted: float) -> Verdict:
        if not self.supports:
            if adjusted < LEVEL:
                return "contradicted"
            doubted = self.p_value < LEVEL and self.unless_refuted == "holds"
            return "holds in part" if doubted else self.unless_refuted
        if adjusted < LEVEL and self.robust:
            return "holds"
        return "holds in part" if self.p_value < LEVEL else "not established"


@dataclass(frozen=True)
class Claim:
    """`basis` is the claim's tests or, for a plain fact, its verdict.

    `evidence` holds computed figures. `inference` is our reading of them, and marked so.
    """

    claim: str
    basis: Verdict | Sequence[Test]
    evidence: str
    inference: str = ""


def _p_value(effect: pd.Series, distance: float) -> float:
    """Two-sided, of a distance from the estimate: 0.05 at the ends of its 95% interval."""
    df = effect.get("df")
    law = stats.norm() if pd.isna(df) else stats.t(df)
    error = (effect["ci_high"] - effect["ci_low"]) / 2 / law.isf(LEVEL / 2)
    return float(2 * law.sf(abs(distance) / error))


def _p_of_zero(effect: pd.Series) -> float:
    """A row that averages several fits has an interval, and no p-value."""
    known = effect.get("p_value")
    return _p_value(effect, effect["estimate"]) if pd.isna(known) else float(known)


def has_sign(
    name: str, effect: pd.Series, sign: int, alternatives: Sequence[pd.Series] = (), among: int = 1
) -> Test:
    """`among` counts the estimates from which this one was picked, after seeing them."""

    def agrees(row: pd.Series) -> bool:
        return bool(sign * row["estimate"] > 0 and _p_of_zero(row) < LEVEL)

    return Test(
        f"{name} is {'above' if sign > 0 else 'below'} zero",
        min(1.0, among * _p_of_zero(effect)),
        bool(sign * effect["estimate"] > 0),
        all(map(agrees, alternatives)),
    )


def is_small(name: str, effect: pd.Series, margin: float) -> Test:
    """An equivalence test: unadjusted, it passes if the 95% interval lies inside the margin."""
    room = abs(margin) - abs(effect["estimate"])
    size = format(abs(margin), ",.0f" if abs(margin) >= 100 else ".3f")
    return Test(f"{name} is within {size} of zero", _p_value(effect, room), bool(room > 0))


def has_size(name: str, effect: pd.Series, value: float) -> Test:
    """Data can refute an exact size, and never establish it."""
    return Test(f"{name} is {value:.3f}", _p_value(effect, effect["estimate"] - value), False)


def is_unproven(name: str, effect: pd.Series) -> Test:
    """For the modest claim that the data establish no effect, which is not that there is none."""
    test = Test(f"{name} has no established sign", _p_of_zero(effect), False)
    return replace(test, unless_refuted="holds")


def _joint(verdicts: set[Verdict]) -> Verdict:
    if "contradicted" in verdicts:
        return "contradicted"
    return verdicts.pop() if len(verdicts) == 1 else "holds in part"


def judge(claims: Sequence[Claim]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each of one study's claims, and a row for each of their tests."""
    pairs = [(c.claim, test) for c in claims if not isinstance(c.basis, str) for test in c.basis]
    p_values = [test.p_value for _, test in pairs]
    adjusted = multipletests(p_values, method="holm")[1] if pairs else []
    tests = pd.DataFrame(
        [
            (
                claim,
                t.name,
                "for" if t.supports else "against",
                t.p_value,
                p,
                t.robust,
                t.verdict(p),
            )
            for (claim, t), p in zip(pairs, adjusted, strict=True)
        ],
        columns=["claim", "test", "points", "p_value", "p_adjusted", "robust", "verdict"],
    )

    def verdict(claim: Claim) -> str:
        if isinstance(claim.basis, str):
            return claim.basis
        return _joint(set(tests.loc[tests["claim"] == claim.claim, "verdict"]))

    rows = [(c.claim, verdict(c), c.evidence, c.inference) for c in claims]
    return pd.DataFrame(rows, columns=["claim", "verdict", "evidence", "our_inference"]), tests
