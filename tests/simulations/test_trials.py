import numpy as np
import pandas as pd
import pytest

from simulations.trials import study
from simulations.trials.cases import CASES, EFFECT
from simulations.trials.pools import pool
from simulations.trials.report import against_best
from simulations.trials.rivals import rivals


@pytest.mark.parametrize("name", [name for name, c in CASES.items() if c.study in ("", "star")])
def test_the_true_effect_is_the_stated_one(name):
    case, rng = CASES[name], np.random.default_rng(0)
    shifts = [np.mean(case.draw(rng).shift) for _ in range(100)]
    assert np.mean(shifts) == pytest.approx(EFFECT, abs=0.03)
    drawn, units = case.draw(np.random.default_rng(1)), case.units(1)
    assert pytest.approx(np.tile(units.A * drawn.shift, (25, 1))) == (units.Q - drawn.untreated).T


@pytest.mark.parametrize(("name", "right"), [("weak150", True), ("curved200", False)])
def test_least_squares_is_right_only_where_it_is_meant_to_be(name, right):
    found = pd.DataFrame(
        {rival: fit.estimate for rival, fit in rivals(CASES[name].units(seed)).items()}
        for seed in range(12)
    )
    assert found["means"].mean() > EFFECT + 0.5
    assert (abs(found["ols"].mean() - EFFECT) < 0.2) == right


def test_the_best_rival_is_the_closest_that_every_draw_allowed():
    draws = pd.DataFrame(
        {
            "error": [1.0, -1.0],
            "half": [3.0, 3.0],
            "cover_mean": [1, 0],
            "error_means": [4.0, 4.0],
            "error_ols": [2.0, -2.0],
            "half_ols": [1.0, 3.0],
            "error_lin": [0.0, np.nan],
        }
    )
    row = against_best(draws)
    assert [row[name] for name in ("rival", "rmse", "width")] == ["Least squares", 0.5, 1.5]
    assert (row["covers"], row["rival_covers"]) == (50, 50)


def test_no_interval_counts_as_a_miss():
    assert study.holds(pd.DataFrame([[0.0, 1.0]]), 0.5) == 1
    assert study.holds(pd.DataFrame([[0.0, 1.0], [-np.inf, np.inf]]), 0.5) == 0


def test_cases_that_lack_their_files_are_left_out_with_a_note(offline, wcf, capsys):
    pool.cache_clear()
    command = ["simulate", "--study", "trials", "--replications", 1, "--jobs", 1, "--design"]
    assert wcf(*command, "kenya150") == 2
    assert "village" in capsys.readouterr().err
    assert wcf(*command, "kenya150,pairs20") == 0
    assert "kenya150 was left out" in capsys.readouterr().err
    assert pd.read_csv("output/simulations/tables/trials.csv")["case"].tolist() == ["pairs20"]
