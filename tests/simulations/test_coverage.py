import numpy as np
import pandas as pd
import pytest

from simulations.coverage import measures
from simulations.coverage.population import population_of
from simulations.coverage.report import report
from simulations.coverage.samples import CLUSTERED, draw_experiment, draw_units


def test_population_effects_equal_their_closed_forms():
    """In LS1 the location moves by 0.20 + 0.15 x4, and the median has H = -1/2."""
    population = population_of("LS1")
    scale = np.exp(0.16 + 0.12**2 / 2) * np.sinh(0.08) / 0.08 * np.sinh(0.04) / 0.04
    assert population.curve[12] == pytest.approx(0.20 + 0.16 / 2 * scale, abs=1e-4)
    mean = population.effects()["mean"]
    assert mean["all"] == pytest.approx(population.curve.mean())
    assert mean[3] - mean[0] == pytest.approx(1.5 * population.projection["mean"]["x3"], rel=0.01)
    assert population.conditional["mean"][0.0] == pytest.approx(mean["all"], abs=1e-4)


def test_clustered_samples_keep_their_designs_law():
    samples = [draw_units(CLUSTERED, 1000, seed) for seed in range(150)]
    sizes = np.bincount(samples[0].cluster)
    assert (len(sizes), sizes.min(), sizes.max(), sizes.sum()) == (50, 3, 80, 1000)
    assert (pd.Series(samples[0].A).groupby(samples[0].cluster).nunique() == 1).all()
    population = population_of(CLUSTERED)
    weighted = []
    for units in samples:
        e = population.design.propensity(units.X)
        weighted.append(np.mean((units.A / e - (1 - units.A) / (1 - e)) * units.Q.mean(axis=1)))
    error = np.mean(weighted) - population.effects()["mean"]["all"]
    assert abs(error) < 3 * np.std(weighted) / np.sqrt(150) < 0.05


def test_experiments_follow_their_designs():
    whole, blocked = (draw_experiment(name, 1000, 0) for name in ("LS0-CLUSTERS", "LS0-BLOCKS"))
    assert pd.Series(whole.A).groupby(whole.cluster).mean().value_counts().to_dict() == {
        0: 30,
        1: 20,
    }
    assert pd.Series(blocked.A).groupby(blocked.cluster).mean().between(0.24, 0.76).all()


@pytest.mark.filterwarnings("ignore::wcf_core.WCFWarning")
def test_a_biased_estimator_is_caught(fit):
    units, population = draw_units("LS1", 1000, 0), population_of("LS1")
    confounded = fit(units, known=0.5, n_columns=0)
    assert measures.quantile_curve(confounded, population) == {"cover_band": 0}
    assert measures.average_effects(confounded, population, learned=True)["cover_effects"] < 0.3
    adjusted = fit(units, n_columns=6)
    assert measures.heterogeneity(adjusted, population)["cover_conditional"] > 0.7
    assert min(measures.other_targets(adjusted, population).values()) > 0.3


@pytest.mark.filterwarnings("ignore::wcf_core.WCFWarning")
def test_false_rejections_are_counted_without_the_constant_functional(fit):
    confounded = fit(draw_units("S2", 1000, 0), known=0.5, n_columns=0)
    got = measures.average_effects(confounded, population_of("S2"), learned=False)
    assert got["reject_family"] == 1
    assert 6 * got["cover_effects"] == pytest.approx(round(6 * got["cover_effects"]))
    assert 0 < got["cover_effects"] < 1


@pytest.mark.parametrize(("covered", "total"), [(380, 400), (19, 20)])
def test_a_rate_has_the_binomial_standard_error(covered, total):
    results = pd.DataFrame({"design": "S2", "cover_band": 1.0 * (np.arange(total) < covered)})
    row, share = report(results).blocks[2].frame.iloc[0], covered / total
    assert row["percent"] == pytest.approx(100 * share)
    assert row["mc_se"] == pytest.approx(100 * np.sqrt(share * (1 - share) / (total - 1)), abs=1e-4)
