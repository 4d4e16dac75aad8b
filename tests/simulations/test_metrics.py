import numpy as np
import pytest

from simulations.discrepancy import KernelTarget, median_bandwidth
from simulations.metrics import average_effects, effect_errors, law_error, plug_in_errors
from simulations.truth import strata, true_law, truth_of
from wcf_core.grid import Grid
from wcf_core.law import Law


def random_law(rng, n, M, K):
    return Law(np.sort(rng.normal(size=(n, M, K))), rng.dirichlet(np.ones(M), n))


def plain_discrepancy(P, v, T, w, grid, bandwidth):
    atoms, signed = np.r_[P, T], np.r_[v, -w]
    distances = grid.distance(atoms[:, None], atoms[None])
    return signed @ np.exp(-(distances**2) / (2 * bandwidth**2)) @ signed


@pytest.mark.parametrize("shared", [False, True])
def test_discrepancy_equals_its_definition(shared):
    rng, grid = np.random.default_rng(0), Grid([0.1, 0.3, 0.8], [1, 2, 5])
    true, fitted = random_law(rng, 4, 6, 3), random_law(rng, 4, 9, 3)
    if shared:
        fitted = Law(np.broadcast_to(fitted.atoms[0], (4, 9, 3)), fitted.weights)
    target = KernelTarget(true, grid)
    rows = zip(fitted.atoms, fitted.weights, true.atoms, true.weights, strict=True)
    expected = [plain_discrepancy(*row, grid, target.bandwidth) for row in rows]
    assert target.squared_discrepancy(fitted) == pytest.approx(expected, abs=1e-12)


def test_identical_atoms_get_a_bandwidth_of_one():
    assert median_bandwidth(Law(np.ones((5, 2, 3)), np.full((5, 2), 0.5)), Grid.midpoint(3)) == 1


def test_shifting_a_point_mass_gives_the_closed_form():
    truth = truth_of("S1", 0, 5)

    def shifted(X, arm):
        law = true_law(truth.design, X, arm, truth.grid)
        return Law(law.atoms + 0.3, law.weights)

    bandwidths = np.array([target.bandwidth for target in truth.kernel_targets])
    expected = np.mean(2 - 2 * np.exp(-(0.3**2) / (2 * bandwidths**2)))
    assert law_error(shifted, truth) == pytest.approx(expected)


def test_the_true_law_has_no_error():
    truth = truth_of("Z3", 0, 5)
    laws = [true_law(truth.design, truth.X, arm, truth.grid) for arm in (0, 1)]
    errors = plug_in_errors(laws, truth)
    assert {"mass_0", "mass_tcate", "mean_quantile", "ref_tcate"} <= set(errors)
    assert max(errors.values()) < 1e-20
    assert law_error(lambda X, arm: laws[arm], truth) < 1e-12


def test_an_error_in_one_stratum_is_averaged_over_strata_and_functionals():
    truth = truth_of("LS1", 0, 5)
    top = strata(truth.X, 4) == 3
    effects = truth.effects + np.outer(top, [0.4, 0, 0, 0, 0.2])
    errors = effect_errors(average_effects(truth.X, effects, 4), truth)
    assert errors["tcate"] == pytest.approx(0.4**2 / 16)
    assert errors["tcate_mean"] == pytest.approx(0.4**2 / 4)
    assert errors["ref_tcate"] == pytest.approx(0.2**2 / 4)
    assert errors["tate"] == pytest.approx((0.4 * top.mean()) ** 2 / 4)
    assert errors["ref_tcate_x1"] == pytest.approx((0.2 * top.mean()) ** 2, rel=0.05)
