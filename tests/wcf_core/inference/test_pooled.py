"""Effects on the distribution of all people."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from applications.studies.sources.store import DataStore
from star.data.build import build_classrooms
from star.data.records import get_records
from tests.conftest import LinearLaw
from wcf_core import InputError, Units, WassersteinCausalForest, WCFWarning
from wcf_core.inference.recentred import recentred
from wcf_core.measures import Measure, measured
from wcf_core.runs import Runs

pytestmark = pytest.mark.filterwarnings("ignore:Unit sizes", "ignore:Poor overlap")
ROLES = {"unit": "unit", "outcome": "y", "treatment": "A"}


def fitted(records, calibration=None, propensity="randomized", **options):
    model = WassersteinCausalForest(learner=LinearLaw(1), n_repeats=1, calibration=calibration)
    units = Units.from_long(records, **ROLES, **options)
    return model.set_params(random_state=0).fit(units, propensity=propensity)


def pooled(model, *names, **options):
    return model.pooled_effects(list(names) or None, **options).tidy().set_index("functional")


def villages(n=300, seed=0):
    """Logs have an SD of 0.5 within villages, and 0.5 between. Treatment removes the latter."""
    rng, A = np.random.default_rng(seed), np.arange(n) % 2
    unit = np.repeat(np.arange(n), rng.integers(10, 60, n))
    logs = (0.5 * (1 - A) * rng.normal(size=n))[unit] + 0.5 * rng.normal(size=len(unit))
    return pd.DataFrame({"unit": unit, "A": A[unit], "y": np.exp(logs)})


@pytest.mark.parametrize("calibration", ["balanced", "aipw"])
def test_inequality_between_units_counts_only_when_pooled(calibration):
    model = fitted(villages(), calibration)
    within = model.effects(functionals=["gini"]).tidy().iloc[-1]
    assert abs(within.estimate) < 3 * within.std_error < 0.02
    truths = {
        "gini": lambda s: 2 * norm.cdf(s / np.sqrt(2)) - 1,
        "mean": lambda s: np.exp(s**2 / 2),
        "p10": lambda s: np.exp(s * norm.ppf(0.1)),
        "below:0.5": lambda s: norm.cdf(np.log(0.5) / s),
    }
    for name, row in pooled(model, *truths).iterrows():
        before, after = truths[name](np.sqrt(0.5)), truths[name](0.5)
        assert abs(row.estimate - after + before) < 3 * row.std_error
        assert row.p_value < 0.05
        assert abs(row.treated - after) < 2 * row.std_error


def test_an_experiment_gives_each_arms_own_people_and_the_ratios_error():
    records = villages(200)
    table = pooled(fitted(records), "mean")
    arms = records.groupby("A")["y"].mean()
    assert table.loc["mean", ["untreated", "treated"]].tolist() == pytest.approx(
        arms.tolist(), abs=0.01
    )
    pulls = (records.y - records.A.map(arms)) / records.groupby("A")["y"].transform("size")
    error = np.linalg.norm(pulls.groupby(records.unit).sum())
    assert table.std_error["mean"] == pytest.approx(error, rel=0.05)
    assert list(pooled(fitted(records)).index) == ["mean", *(f"p{d}0" for d in range(1, 10))]


@pytest.mark.parametrize("calibration", ["balanced", "aipw"])
def test_treatment_may_change_sizes_unless_a_population_is_declared(calibration):
    """Nobody's outcome moves, but treatment takes rich units from 20 people to 5."""
    unit = np.arange(200)
    table = pd.DataFrame({"unit": unit, "A": unit % 2, "y": 1 + unit // 2 % 2, "before": 20})
    table["n"] = np.where((table.A == 1) & (table.y == 2), 5, 20)
    model = fitted(table, calibration, counts="n", covariates="before")
    assert pooled(model, "mean").estimate["mean"] == pytest.approx(30 / 25 - 1.5, abs=0.01)
    assert pooled(model, "mean", population="before").estimate["mean"] == pytest.approx(0, abs=0.01)


def test_confounding_is_removed():
    rng, unit = np.random.default_rng(0), np.arange(8000) // 20
    x = rng.normal(size=400)
    A = rng.binomial(1, norm.cdf(0.7 * x))[unit]
    y = x[unit] + 0.5 * A + rng.normal(size=8000)
    records = pd.DataFrame({"unit": unit, "A": A, "x": x[unit], "y": y})
    assert np.diff(records.groupby("A")["y"].median())[0] > 1.2
    table = pooled(fitted(records, propensity=None, covariates="x"), "mean", "p25", "p50", "p75")
    assert ((table.estimate - 0.5).abs() < 3 * table.std_error).all()
    assert table.std_error.max() < 0.1


def test_ginis_function_is_its_derivative():
    y, gini = np.random.default_rng(0).lognormal(size=50), Measure.named("gini")

    def with_more_of(value, weight):
        return Runs.of(np.r_[y, value], np.zeros(51, int), np.r_[np.ones(50) / 50, weight])

    base = with_more_of(1.0, 1e-300)
    for value in (0.0, 1.3, 40.0):
        slope = (measured(with_more_of(value, 1e-7), [gini]) - measured(base, [gini])) / 1e-7
        expected = (measured(base, [gini]) + slope)[0]
        assert recentred(gini, base)(np.array([value])) == pytest.approx(expected, rel=1e-4)


def test_a_percentile_inside_a_heap_gets_no_interval():
    records = villages(60).assign(y=lambda t: t.y.where(t.y > 0.8, 0))
    with pytest.warns(WCFWarning, match="pooled 'p10' unknown"):
        table = pooled(fitted(records), "p10", "p90", "gini")
    assert np.isinf(table.std_error).tolist() == [True, False, False]


def test_refusals():
    records = villages(20)
    model = fitted(records.assign(y=records.y.mask(records.index == 0, -1)))
    for arguments, message in [
        ({"functionals": ["theil"]}, "no pooled effect on 'theil'"),
        ({"functionals": ["gini"]}, r"1 units have a negative value \(0\)"),
        ({"population": np.arange(20)}, r"not above zero for 1 units \(0\)"),
    ]:
        with pytest.raises(InputError, match=message):
            model.pooled_effects(**arguments)


@pytest.mark.parametrize("calibration", ["balanced", "aipw"])
def test_stars_pupils(data_dir, calibration):
    classrooms = build_classrooms(get_records(DataStore(data_dir)))
    classes = classrooms.table
    traits = classes[["school", "teacher_years", "urbanicity"]].astype({"urbanicity": "category"})
    pupils = classrooms.scores[["row", "score", "small", "grade"]].join(traits, on="row")
    roles = {"unit": "row", "outcome": "score", "treatment": "small", "cluster": "school"}
    units = Units.from_long(pupils, **roles, covariates=["grade", "teacher_years", "urbanicity"])
    shares = classes.groupby(["school", "grade"])["small"].transform("mean").to_numpy()
    model = WassersteinCausalForest(random_state=0, calibration=calibration)
    table = pooled(model.fit(units, propensity=shares), "mean", "p10", "p50", "p90")
    # From a separate implementation of the same formulas.
    assert table.estimate.tolist() == pytest.approx([0.218, 0.193, 0.181, 0.245], abs=0.02)
    assert table.std_error["mean"] == pytest.approx(0.033, abs=0.004)


def test_a_line_that_nobody_is_below_has_no_effect():
    records = villages(60).assign(x=lambda t: t.groupby("unit").y.transform("mean"))
    model = fitted(records.assign(y=records.y**4), covariates="x")
    assert model.predict_law(model.units_, 0).atoms.min() < 0
    row = pooled(model, "below:0").loc["below:0"]
    assert (row.estimate, row.std_error, row.untreated) == (0, 0, 0)
