import json

import numpy as np
import pandas as pd
import pytest

from kenya.data.benchmarks import read_survey, references
from kenya.data.lorenz import LorenzCurve
from wcf_core import InputError

LEVELS = (np.arange(25) + 0.5) / 25


@pytest.fixture
def saved(data_dir):
    return data_dir / "kenya/pip_kenya_2015_national.json"


def test_lorenz_slopes_follow_the_hermite_formula(saved):
    survey = read_survey(saved)
    m = 10 * survey.shares
    d = np.r_[(3 * m[0] - m[1]) / 2, 2 * m[:-1] * m[1:] / (m[:-1] + m[1:]), (3 * m[9] - m[8]) / 2]
    d[5] = survey.median / survey.mean
    j, t = (10 * LEVELS).astype(int), 10 * LEVELS % 1
    slope = 6 * t * (1 - t) * m[j] + (1 - t) * (1 - 3 * t) * d[j] + t * (3 * t - 2) * d[j + 1]
    assert survey.benchmark(46.49) == pytest.approx(5.1342 * slope * 365 * 46.49, rel=1e-12)
    assert survey.benchmark(46.49)[[0, 12, 24]] == pytest.approx(
        [17870.95, 63575.49, 321974.55], abs=0.01
    )
    assert survey.own_rate == pytest.approx(31.261, abs=1e-3)


def test_a_uniform_distribution_is_recovered():
    # Uniform on (1, 3): mean 2, Lorenz curve (u + u^2) / 2, Gini coefficient 1/6.
    u = np.linspace(0, 1, 11)
    lorenz = LorenzCurve.through(np.diff((u + u**2) / 2), 2.0, 2.0)
    assert lorenz.quantiles(LEVELS) == pytest.approx(1 + 2 * LEVELS, rel=0.01)
    assert (lorenz.mean(), lorenz.gini()) == pytest.approx((2, 1 / 6), abs=1e-4)


def test_a_median_that_the_shares_rule_out_is_refused(saved):
    survey = read_survey(saved)
    with pytest.raises(InputError, match="at or below zero"):
        LorenzCurve.through(survey.shares, survey.mean, 10 * survey.median)


def test_the_platforms_own_reply_reads_like_the_saved_file(saved, tmp_path):
    fields = json.loads(saved.read_text())["fields"]
    (tmp_path / "reply.json").write_text(json.dumps([fields]), encoding="utf-16")
    assert (
        read_survey(tmp_path / "reply.json").benchmark(1) == read_survey(saved).benchmark(1)
    ).all()
    (tmp_path / "reply.json").write_text(json.dumps([fields | {"decile3": float("nan")}]))
    with pytest.raises(InputError, match="record of one survey.*decile3 is nan"):
        read_survey(tmp_path / "reply.json")


def test_capped_benchmark_equals_the_archived_one(data_dir):
    stored = pd.read_csv(data_dir / "kenya/q_star.csv")
    capped = references(stored["q_star_control"].to_numpy(), LEVELS)["capped"]
    assert capped == pytest.approx(stored["q_star_capped"].to_numpy(), rel=1e-14)
