import numpy as np
import pandas as pd
import pytest
from scipy import stats

from wcf_core import InputError, Units
from wcf_core.forest import targeting
from wcf_core.inference.beyond.evaluation import Evaluation
from wcf_core.inference.beyond.ranking import heterogeneity
from wcf_core.inference.sampling import Sampling

SCORES = np.array([5.0, 1, 3, -1, 2, 0, -2, 0])


def ranked(scores, priority, weight=None):
    n = len(scores)
    evaluation = Evaluation(
        Sampling(pd.RangeIndex(n), np.arange(n) % 2, None, weight), scores, np.zeros(n, int)
    )
    return heterogeneity(evaluation, np.asarray(priority, float), "mean", 4, [])


def estimates(result):
    return result.tidy().set_index("statistic")["estimate"]


def test_grfs_definitions():
    result = ranked(SCORES, -np.arange(8))
    slope = stats.linregress(-np.arange(8), SCORES).slope
    expected = [0.4375, 1.351190, 3, 1, 1, -1, 4, slope]
    np.testing.assert_allclose(estimates(result), expected, atol=1e-6)
    assert result.curve().tidy().set_index("share").at[0.25, "estimate"] == pytest.approx(2)
    terms = (9 - 2 * np.arange(1, 9)) / 16 * (SCORES - 1)
    t = terms.mean() / stats.sem(terms) * np.sqrt(7 / 8)
    assert result.test().tidy()["p_value"].tolist() == pytest.approx([stats.t.sf(t, 7)])


def test_ties_share_their_weight_and_weights_count_as_copies():
    tied = estimates(ranked(SCORES, [9, 9, 5, 4, 3, 2, 1, 0]))[:2]
    orders = [ranked(SCORES, [*first, 5, 4, 3, 2, 1, 0]) for first in ([9, 8], [8, 9])]
    np.testing.assert_allclose(tied, np.mean([estimates(each)[:2] for each in orders], axis=0))
    copies = np.array([2, 1, 3, 1, 1, 2, 1, 1])
    weighted = estimates(ranked(SCORES, -np.arange(8), copies / 1.5)).drop("autoc")
    np.testing.assert_allclose(
        weighted,
        estimates(ranked(SCORES.repeat(copies), -np.arange(8).repeat(copies))).drop("autoc"),
    )
    assert ranked(SCORES, np.full(8, 0.1)).test().tidy()["p_value"].tolist() == [1]


def test_a_real_difference_is_found_and_a_constant_spread_is_not(model):
    found = model.heterogeneity()
    assert found.test().tidy()["p_value"][0] < 0.001
    assert set(found.tidy()["n"]) == {320} and set(found.tidy()["df"]) == {316}
    assert len(found.plot().axes) == 2
    assert model.heterogeneity("sd").test().tidy()["p_value"][0] == 1
    given = model.heterogeneity(priority="a", groups=2).tidy().set_index("statistic")
    top = model.units_.X["a"].rank() > 200
    assert given.at["group 1", "estimate"] == pytest.approx(model.scores()["mean"][top].mean())


def test_a_fold_is_ranked_without_its_own_or_later_outcomes(fit, corner):
    units = corner()
    before = fit(units)._unit_scores("mean")
    late = before.folds >= 3
    after = fit(units.replace(Q=units.Q + 5 * (late * units.A)[:, None]))._unit_scores("mean")
    first, second = targeting._learned(before), targeting._learned(after)
    np.testing.assert_array_equal(first[before.folds <= 3], second[before.folds <= 3])
    assert (first != second)[before.folds == 4].all()


@pytest.mark.filterwarnings("ignore::wcf_core.WCFWarning")
def test_the_test_keeps_its_size_with_clusters(fit):
    rng, cluster, p = np.random.default_rng(0), np.arange(200) // 4, []
    for _ in range(100):
        X, A = rng.normal(size=(50, 2))[cluster], (rng.permutation(50) % 2)[cluster]
        y = X[:, 0] + A + rng.normal(size=50)[cluster] + rng.normal(size=200)
        model = fit(Units(X, A, y[:, None], cluster), 0.5)
        p.append(model.heterogeneity().test().tidy()["p_value"][0])
    assert stats.binomtest(int(np.sum(np.less(p, 0.05))), 100, 0.05, "greater").pvalue > 0.01


@pytest.mark.filterwarnings("ignore::wcf_core.WCFWarning")
@pytest.mark.parametrize("question", ["heterogeneity", "policy_tree", "predict_effect"])
def test_too_small_a_sample_is_refused(fit, corner, question):
    for units, cause in (
        (corner(40), "units"),
        (corner().replace(cluster=np.arange(400) % 8), "independent"),
    ):
        with pytest.raises(InputError, match=f"Too few {cause}"):
            getattr(fit(units), question)()
