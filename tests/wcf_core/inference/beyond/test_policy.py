from itertools import product

import numpy as np
import pandas as pd
import pytest

from wcf_core import Units
from wcf_core.inference.beyond.policy import decisions, searched


def brute_force(X, gain, depth):
    best = max(gain.sum(), 0)
    for j in range(X.shape[1] if depth else 0):
        for left in (X[:, j] <= cut for cut in np.unique(X[:, j])):
            if 20 <= left.sum() <= len(X) - 20:
                best = max(best, sum(brute_force(X[s], gain[s], depth - 1) for s in (left, ~left)))
    return best


@pytest.mark.parametrize(("depth", "n", "seed"), list(product((1, 2), (30, 70, 150), range(3))))
def test_the_search_equals_brute_force(depth, n, seed):
    rng = np.random.default_rng(seed)
    X, gain = rng.integers([2, 9, 32], size=(n, 3)) / 4, rng.normal(size=n)
    leaves = searched(X, gain, depth)
    assert gain @ decisions(leaves, X) == pytest.approx(brute_force(X, gain, depth))
    sizes = [leaf.holds(X).sum() for leaf in leaves]
    assert sum(sizes) == n and min(sizes) >= 20


def test_the_corner_is_found_and_judged_on_later_folds(model):
    tree, X = model.policy_tree(cost=0.5), model.units_.X
    best = (X["a"] > 0) & (X["b"] > 0)
    assert (tree.predict(X) == best).mean() > 0.9
    np.testing.assert_array_equal(tree.predict(X.to_numpy()), tree.predict(X[list("cba")]))
    treated = tree.tidy().query("treat")["rule"]
    assert (sum(X.eval(rule) * 1 for rule in treated) == tree.predict(X)).mean() > 0.99
    gain = tree.gain().tidy().iloc[0]
    assert 0 < gain["ci_low"] < 0.125 and gain["n"] == 320  # the best rule gains 0.5 in a quarter
    assert "not of the printed tree" in repr(tree) and len(tree.plot().axes[0].patches) == len(
        tree.tidy()
    )
    assert model.policy_tree(cost=9).tidy()[["rule", "treat"]].to_numpy().tolist() == [
        ["every unit", False]
    ]
    lower = model.policy_tree(cost=-0.5, maximize=False)
    assert (lower.predict(X) == 1 - tree.predict(X)).all()
    assert set(model.policy_tree(cost=0.25, covariates="a", depth=1).tidy()["rule"].str[0]) == {"a"}


@pytest.mark.filterwarnings("ignore::wcf_core.WCFWarning")
def test_rules_name_labels_dates_and_gaps(fit):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(
        {
            "region": rng.choice(["North", "South", "West"], 300),
            "age": np.where(rng.random(300) < 0.4, np.nan, rng.normal(size=300)),
        }
    )
    X["start"] = pd.to_datetime(rng.choice(["2020-01-05", "2021-03-07"], 300))
    A = np.arange(300) % 2
    for rule, helped in {
        "region is West": X["region"] == "West",
        "age is missing": X["age"].isna(),
        "start > 2020-01-05": X["start"].dt.year > 2020,
    }.items():
        y = A * (2 * helped - 1).to_numpy() + rng.normal(0, 0.05, 300)
        assert fit(Units(X, A, y[:, None]), 0.5, 0).policy_tree(depth=1).tidy().query("treat")[
            "rule"
        ].tolist() == [rule]
