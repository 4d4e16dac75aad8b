import numpy as np
import pytest


def test_scores_are_the_aipw_scores_under_the_units_ids(draw, fit, by_hand):
    model = fit(draw(120, ids=[f"u{i}" for i in range(120)])[0])
    scores = model.scores(functionals={"top": lambda q: q[-1]})
    assert scores.index.equals(model.units_.ids)
    np.testing.assert_allclose(scores["mean"], by_hand(model)[2], atol=1e-12)
    np.testing.assert_allclose(scores["top"], by_hand(model, lambda q: q[-1])[2], atol=1e-12)


@pytest.mark.filterwarnings("ignore::wcf_core.WCFWarning")
@pytest.mark.parametrize("target", ["all", "treated", "overlap"])
@pytest.mark.parametrize("n_repeats", [1, 3])
def test_plain_column_means_are_the_estimates(draw, fit, target, n_repeats):
    model = fit(draw(sample_weight=np.arange(400) % 5)[0], n_repeats=n_repeats)
    scores, table = (
        model.scores("control", target=target),
        model.effects("control", target=target).tidy(),
    )
    assert list(scores) == table["functional"].tolist()
    np.testing.assert_allclose(scores.mean(), table["estimate"], atol=1e-12)
    if n_repeats == 1:
        np.testing.assert_allclose(scores.std(ddof=0) / 20, table["std_error"])


def test_a_constant_functional_scores_zero(draw, fit):
    assert not fit(draw(skew=0)[0]).scores()["skewness"].any()
