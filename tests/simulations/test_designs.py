import numpy as np
import pytest

from simulations.designs import DESIGNS
from simulations.truth import Truth, strata, true_effect, true_law, truth_of
from wcf_core.grid import Grid

GRID = Grid.midpoint(25)

# Replication 0 at n = 1000, from a separate implementation of the designs: treated units, mean
# of Q, the effects on mean, skewness and reference distance, and both arms' bandwidths.
CHECK_VALUES = {
    "LS1": (519, 0.095052, 0.19892, -0.42598, -0.17846, 1.13225, 1.10198),
    "LS2": (514, 0.026508, 0.10476, -0.21330, -0.15620, 1.13225, 1.08246),
    "S1": (462, 0.034492, 0.00317, 0, 0.39631, 0.43540, 0.78515),
    "S3": (462, 0.005233, 0, 0, -0.24947, 2.93876, 0.64338),
    "S4": (462, 0.001887, 0.00277, 0, 0.00674, 1.95348, 2.03454),
    "S5": (462, -0.009017, -0.00762, 0.82359, 0.09163, 1.70359, 1.71451),
    "S6": (497, 0.043019, 0.06048, 0, 0.04669, 1.84244, 1.85793),
    "Z1": (519, 2.798224, 0.86214, 0.23795, 0.44997, 0.82077, 0.82077),
    "Z3": (532, 2.695712, 0.67218, -0.01918, 0.42470, 0.82077, 0.82926),
    "SYM-NL": (456, 0.104271, 0.24621, 0, 0.04176, 0.94683, 0.94679),
}


@pytest.mark.parametrize("name", CHECK_VALUES)
def test_draws_targets_and_bandwidths_match_the_check_values(name):
    treated, mean, *targets = CHECK_VALUES[name]
    _, A, Q = DESIGNS[name].draw(1000, 0, GRID)
    truth = truth_of(name, 0)
    assert A.sum() == treated
    assert Q.mean() == pytest.approx(mean, abs=5e-7)
    bandwidths = [target.bandwidth for target in truth.kernel_targets]
    assert [*truth.effects.mean(axis=0)[[0, 2, 4]], *bandwidths] == pytest.approx(targets, abs=5e-6)


@pytest.mark.parametrize("name", DESIGNS)
def test_draws_scatter_around_the_true_law(name):
    design, grid = DESIGNS[name], Grid.midpoint(5)
    X, A, Q = design.draw(3000, 1, grid)
    assert (np.diff(Q) >= 0).all()
    assert abs((A - design.propensity(X)).mean()) < 4 * 0.5 / np.sqrt(len(A))
    for arm in (0, 1):
        law = true_law(design, X[arm == A], arm, grid)
        assert law.weights.sum(axis=1) == pytest.approx(1)
        residual = Q[arm == A] ** 2 - law.expect(np.square)
        bound = 4 * residual.std(axis=0) / np.sqrt(len(residual)) + 1e-12
        assert (np.abs(residual.mean(axis=0)) < bound).all()


@pytest.mark.parametrize("name", ["LS1", "S3", "S4", "Z3"])
def test_dropping_the_location_shock_changes_no_target(name):
    truth = Truth(DESIGNS[name], 2, GRID)
    X = truth.X[:40]
    full = true_effect(truth.design, X, lambda Q: np.c_[truth.functionals(Q), Q], GRID)
    assert np.c_[truth.effects, truth.quantile_effects][:40] == pytest.approx(full, abs=1e-12)


@pytest.mark.parametrize("name", ["LS0", "S2", "Z0", "SYM-MU-NULL"])
def test_null_designs_have_no_effect(name):
    assert not truth_of(name, 0, 5).effects.any()


def test_a_coarser_grid_keeps_the_draws():
    # The five midpoint levels are among the twenty-five.
    fine, coarse = (DESIGNS["LS1"].draw(50, 3, Grid.midpoint(K)) for K in (25, 5))
    np.testing.assert_allclose(coarse.Q, fine.Q[:, 2::5])


def test_tiny_samples_keep_two_units_in_each_arm():
    assert {DESIGNS["LS3"].draw(4, seed, GRID).A.sum() for seed in range(20)} == {2}


def test_strata_are_closed_on_the_left():
    X = np.c_[np.zeros(6), [-1, -0.5, -1e-9, 0, 0.5, 1]]
    assert strata(X, 2).tolist() == [0, 1, 1, 2, 3, 3]
