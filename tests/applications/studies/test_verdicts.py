import pandas as pd
import pytest
from scipy import stats

from applications.studies.verdicts import (
    Claim,
    has_sign,
    has_size,
    is_small,
    is_unproven,
    judge,
)
from applications.studies.wording import tally


def effect(estimate):
    """With a standard error of 1."""
    low, high = stats.norm.interval(0.95, estimate)
    return pd.Series(
        {"estimate": estimate, "ci_low": low, "ci_high": high, "p_value": float("nan")}
    )


def verdicts(*bases):
    return judge([Claim(str(i), basis, "") for i, basis in enumerate(bases)])[0]["verdict"].tolist()


@pytest.mark.parametrize(
    ("test", "verdict"),
    [
        (has_sign("", effect(2.0), +1), "holds"),
        (has_sign("", effect(1.9), +1), "not established"),
        (has_sign("", effect(2.0), -1), "contradicted"),
        (has_sign("", effect(9), +1, [effect(1)]), "holds in part"),
        (has_sign("", effect(9), +1, [effect(-9)]), "holds in part"),
        (has_sign("", effect(2.5), +1, among=25), "not established"),
        (is_small("", effect(0), 1.97), "holds"),
        (is_small("", effect(0), 1.95), "not established"),  # zero is inside, and so is the margin
        (is_small("", effect(-3), 1), "contradicted"),
        (has_size("", effect(5), 5), "not established"),
        (has_size("", effect(5), 3), "contradicted"),
        (is_unproven("", effect(1)), "holds"),
        (is_unproven("", effect(-2)), "contradicted"),
    ],
)
def test_one_test_alone_follows_its_95_percent_interval(test, verdict):
    assert verdicts([test]) == [verdict]


def test_a_studys_tests_are_adjusted_together():
    nominal, empty = has_sign("", effect(2.14), +1), has_sign("", effect(0.1), +1)  # p = 0.032
    assert verdicts([nominal], "contradicted") == ["holds", "contradicted"]
    assert verdicts([nominal], [empty]) == ["holds in part", "not established"]


def test_a_claim_needs_all_its_parts():
    yes, unknown, no = (has_sign("", effect(z), +1) for z in (9, 0, -9))
    assert verdicts([yes, yes], [yes, unknown], [yes, no]) == [
        "holds",
        "holds in part",
        "contradicted",
    ]


def test_the_tally():
    found = pd.Series(["holds", "contradicted", "holds", "holds in part"])
    assert tally(found).endswith("1 is contradicted, 1 holds in part and 2 hold.")
