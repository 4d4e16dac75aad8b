"""Each named measure against a formula of its own, written for expanded, unweighted records."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from wcf_core import InputError, Units
from wcf_core.measures import Measure, measured
from wcf_core.plots.labels import functional_label
from wcf_core.quantiles import weighted_quantiles
from wcf_core.runs import Runs


def lorenz(y, share):
    return np.interp(share, np.linspace(0, 1, len(y) + 1), np.r_[0, np.sort(y).cumsum()])


def hazen(y, percent):
    return np.percentile(y, percent, method="hazen")


FORMULAS = {
    "mean": np.mean,
    "sd": np.std,
    "skewness": lambda y: stats.skew(y) if np.ptp(y) else 0,
    "upper_mean": lambda y: np.sort(y.repeat(2))[len(y) :].mean(),
    "gini": lambda y: np.abs(y - y[:, None]).mean() / (2 * y.mean()),
    "theil": lambda y: np.log(len(y)) - stats.entropy(y),
    "bottom40": lambda y: lorenz(y, 0.4) / y.sum(),
    "top0.5": lambda y: 1 - lorenz(y, 0.995) / y.sum(),
    "p37.5": lambda y: hazen(y, 37.5),
    "p90/p10": lambda y: hazen(y, 90) / hazen(y, 10),
    "below:3": lambda y: np.mean(y < 3),
    "gap:3": lambda y: np.mean((y < 3) * (3 - y) / 3),
    "share:3": lambda y: np.mean(y == 3),
    "mean_log": lambda y: np.log(stats.gmean(y)),
}


def of(names, y, weight=None, count=None):
    y = np.array(y, dtype=float)
    weight = np.ones(len(y)) if weight is None else np.array(weight, dtype=float)
    runs = Runs.of(y, np.zeros(len(y), dtype=int), weight, count)
    return measured(runs, [Measure.named(name) for name in names])[0].tolist()


def test_the_worked_values():
    names = ["gini", "theil", "bottom40", "top10", "p90/p10", "below:3", "gap:3", "mean_log"]
    expected = [0.4, 0.276364, 0.15, 0.25, 10, 0.4, 0.2, 1.096128]
    assert of(names, [4, 1, 10, 3, 2]) == pytest.approx(expected, abs=1e-6)
    assert of(["theil", "gini"], [0, 0, 0, 8]) == pytest.approx([np.log(4), 0.75])


@given(st.lists(st.tuples(st.integers(1, 12), st.integers(1, 6)), min_size=1, max_size=25))
def test_counts_and_whole_weights_give_the_formulas_of_the_expanded_records(rows):
    y, times = np.array(rows, dtype=float).T
    expanded = y.repeat(times.astype(int))
    expected = {name: pytest.approx(f(expanded), abs=1e-10) for name, f in FORMULAS.items()}
    assert of(expected, expanded) == of(expected, y, count=times) == list(expected.values())
    # A percentile tells one heavy record from many light ones. Nothing else does.
    others = [name for name in expected if not name.startswith("p")]
    assert of(others, y, weight=times / 7) == [expected[name] for name in others]


def test_tied_records_share_their_weights():
    y, w = np.array([1, 1, 5, 5]), np.array([9, 1, 1, 9])
    for order in ([0, 1, 2, 3], [1, 0, 2, 3], [3, 0, 2, 1]):
        assert weighted_quantiles(y[order], [0.5], w[order]).tolist() == [3]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("ginni", "Did you mean 'gini'"),
        ("Gini", "Did you mean 'gini'"),
        ("top", "'top10'"),
        ("below:x", "'below:2.15'"),
        ("below2", "'below:2.15'"),
        ("p90/10", "'p90/p10'"),
        ("top100", "between 0 and 100"),
        ("p0", "between 0 and 100"),
        ("gap:0", "above zero"),
        ("below:1e999", "finite"),
    ],
)
def test_a_wrong_name_gets_the_nearest_right_one(name, message):
    with pytest.raises(InputError, match=message):
        Measure.named(name)


def test_labels():
    names = ["p1", "p12", "p22", "p2.1", "top1", "below:2.15", "p90/p10", "mine"]
    assert list(map(functional_label, names)) == [
        *(f"{rank} percentile" for rank in ("1st", "12th", "22nd", "2.1th")),
        *("Top 1% share", "Share below 2.15", "p90/p10 ratio", "mine"),
    ]


@pytest.mark.filterwarnings("ignore:Unit sizes")
def test_real_wages(data_dir):
    wages = pd.read_csv(data_dir / "real/cps1988.csv.gz").assign(A=lambda t: t.smsa == "yes")
    keys = ["region", "smsa", "parttime", "ethnicity"]
    units = Units.from_long(wages, unit=keys, outcome="wage", treatment="A")
    ours = units._recorded.measure([Measure.named(name) for name in FORMULAS], units.ids)
    for values, formula in zip(ours, FORMULAS.values(), strict=True):
        expected = wages.groupby(keys)["wage"].apply(lambda y, f=formula: f(y.to_numpy()))
        assert values == pytest.approx(expected.to_numpy(), abs=1e-9)
