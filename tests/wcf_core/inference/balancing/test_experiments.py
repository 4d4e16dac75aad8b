"""Blocks and declared randomisation."""

import numpy as np
import pandas as pd
import pytest

from wcf_core import InputError, Units, WassersteinCausalForest, WCFWarning, permutation_test

SPREAD = np.array([-1.0, 0.0, 1.0])


@pytest.fixture
def blocked():
    """Blocks of 10, 20 and 10 treat 1, 10 and 8 units, with the effects 1, 2 and 7."""
    block = np.repeat([0, 1, 2], [10, 20, 10])
    A = np.r_[np.arange(10) < 1, np.arange(20) < 10, np.arange(10) < 8]
    y = 10 * block + A * np.array([1, 2, 7])[block]
    return Units(np.empty((40, 0)), A, y[:, None] + SPREAD, blocks=np.array(list("abc"))[block])


def test_blocks_give_their_shares_and_the_average_over_units(calibrated, blocked):
    model = calibrated(blocked)
    assert model.propensity_.tolist() == [0.1] * 10 + [0.5] * 20 + [0.8] * 10
    assert model.effects().tidy()["estimate"][0] == pytest.approx((10 + 40 + 70) / 40)
    assert model.effects(target="treated").tidy()["estimate"][0] == pytest.approx(77 / 19)


def test_a_given_propensity_replaces_the_blocks_shares(calibrated, blocked):
    assert set(calibrated(blocked, 0.4).propensity_) == {0.4}


def test_the_share_is_that_of_clusters_where_they_were_treated_whole(calibrated):
    cluster = np.repeat(np.arange(8), [2, 3, 4, 5, 6, 7, 8, 9])
    Q = np.random.default_rng(0).normal(size=(44, 1)) + SPREAD
    units = Units(np.empty((44, 0)), cluster < 2, Q, cluster)
    assert calibrated(units, "randomized").propensity_ == pytest.approx(2 / 8)
    assert calibrated(units.replace(cluster=None), "randomized").propensity_ == pytest.approx(
        5 / 44
    )


def test_blocks_with_one_arm_are_left_out_and_counted(calibrated, blocked):
    units = blocked.replace(A=blocked.A * (blocked.blocks != "a"))
    with pytest.warns(WCFWarning, match="10 of 40 units, in 1 of 3 blocks"):
        model = calibrated(units)
    assert model.units_.dropped == {"units in blocks with one arm": 10}
    # Labels for the caller's own 40 units still line up.
    table = model.effects(by=np.arange(40) < 30).select(functional="mean").tidy()
    assert table["estimate"].tolist() == pytest.approx([(40 + 70) / 30, 7, 2])


@pytest.mark.parametrize(
    ("change", "propensity", "message"),
    [
        (lambda u: u.replace(blocks=u.A), None, "No block holds both.*clusters"),
        (lambda u: u, "random", "Give 'randomized'"),
        (lambda u: u.replace(blocks=[None, *u.blocks[1:]]), None, "blocks"),
    ],
)
def test_a_design_that_cannot_be_used_says_why(calibrated, blocked, change, propensity, message):
    with pytest.raises(InputError, match=message):
        calibrated(change(blocked), propensity)


def test_records_name_their_blocks_by_one_column_or_several():
    records = pd.DataFrame({"unit": np.arange(16) // 2, "y": np.arange(16.0)})
    records = records.assign(A=records.unit % 2, year=records.unit // 4, site=records.unit // 2 % 2)
    roles = {"unit": "unit", "outcome": "y", "treatment": "A"}
    assert Units.from_long(records, **roles, blocks="site").blocks.tolist() == [0, 0, 1, 1] * 2
    units = Units.from_long(records, **roles, blocks=["year", "site"])
    assert pd.factorize(units.blocks)[0].tolist() == [0, 0, 1, 1, 2, 2, 3, 3]
    test = permutation_test(units).tidy().iloc[0]
    assert (test.n_permutations, test.p_value) == (2**4, 2 / 2**4)


@pytest.mark.parametrize(("n", "repeats"), [(300, 4), (301, 2), (601, 1)])
def test_small_samples_average_several_splits(draw, fit, n, repeats):
    model = fit(draw(n)[0], 0.5, calibration="balanced", n_repeats=None)
    assert len(model.cross_fit_.splits) == repeats


def test_the_seed_hardly_moves_a_small_samples_estimate(draw):
    units = draw(80)[0]
    fits = [WassersteinCausalForest(random_state=seed).fit(units) for seed in range(4)]
    rows = pd.concat(model.effects().tidy().iloc[:1] for model in fits)
    assert 0 < rows["estimate"].std() < 0.25 * rows["std_error"].mean()
