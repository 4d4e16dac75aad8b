import numpy as np
import pytest

from wcf_core import WCFWarning, permutation_test


@pytest.fixture(scope="module")
def model(draw, fit):
    return fit(draw(stretch=0.2)[0])


def rendered(figure):
    assert figure._repr_png_().startswith(b"\x89PNG")
    return figure.axes


def test_effects_in_other_units_get_their_own_axis(model):
    table = model.effects().tidy().set_index("functional")
    main, skewness = rendered(model.effects().plot("$ a $"))
    assert "$ a $" in main.get_xlabel()
    np.testing.assert_allclose(main.lines[0].get_xdata(), table["estimate"].drop("skewness"))
    bar = skewness.collections[0].get_segments()[0][:, 0]
    np.testing.assert_allclose(bar, table.loc["skewness", ["ci_low", "ci_high"]].to_numpy(float))


def test_a_stratum_without_an_error_is_marked(model):
    with pytest.warns(WCFWarning):
        effects = model.effects(by=np.arange(400) == 0).select(functional=["mean", "sd"])
        curve = model.quantile_effects(by=np.arange(400) == 0)
    assert [ax.texts[0].get_text() for ax in rendered(effects.plot())] == ["no SE"] * 2
    assert "No SE" in rendered(curve.plot())[2].get_legend_handles_labels()[1]


def test_curves_draw_their_bands(model):
    conditional = model.conditional_effects("x").select(functional="mean")
    halves = model.quantile_effects(by=np.arange(400) < 200)
    gap = model.conditional_effects("x").contrast("p90", "p10")
    for curve in (model.quantile_effects(), conditional, halves.contrast(True, False), gap):
        (ax,), table = rendered(curve.plot()), curve.tidy(simultaneous=True)
        heights = ax.collections[0].get_paths()[0].vertices[:, 1]
        assert (heights.min(), heights.max()) == (table["band_low"].min(), table["band_high"].max())


def test_diagnostics_show_every_unit_and_the_worst_covariate_first(model):
    (ax,) = rendered(model.overlap().plot())
    counts = [sum(bars.datavalues) for bars in ax.containers]
    assert counts == [model.units_.A.sum(), model.units_.A.sum() - 400]
    (ax,) = rendered(model.balance().plot())
    assert [label.get_text() for label in ax.get_yticklabels()] == ["x", "z"]


def test_every_other_estimate_is_a_forest_plot_of_its_table(model):
    by = np.where(np.arange(400) < 200, r"$\bad{$", "b")
    for result in (
        model.quantile_effects().contrast(0.9, 0.1),
        model.effects(by=by).select(functional="sd").contrast(by[0], "b"),
        model.conditional_effects("x", at=[0.0, 0.5]).select(functional="sd").contrast(0.5, 0.0),
        model.best_linear_projection().select(functional="mean"),
        model.effects(by=by).select(functional="mean"),
    ):
        (ax,), table = rendered(result.plot(level=0.8)), result.tidy(0.8)
        bars = [segment[:, 0] for segment in ax.collections[0].get_segments()]
        np.testing.assert_allclose(bars, table[["ci_low", "ci_high"]])


def test_a_curve_names_its_moderator(model):
    curve = model.conditional_effects("z")
    assert (
        curve.plot().get_supxlabel() == curve.contrast("p90", "p10").plot().get_supxlabel() == "z"
    )


def test_tests_draw_their_p_values(model):
    joint = model.effects(by=np.arange(400) % 2).test()
    (ax,) = rendered(joint.plot())
    assert ax.get_yticklabels()[1].get_text() == "Equal strata: Mean"
    np.testing.assert_allclose(ax.lines[0].get_xdata(), joint.tidy()["p_value"].clip(1e-4))
    shuffled = permutation_test(model.units_, n_permutations=99)
    (ax,) = rendered(shuffled.plot())
    drawn = [line.get_xdata() for line in ax.lines[:2]]
    np.testing.assert_allclose(drawn, shuffled.tidy()[["p_adjusted", "p_value"]].T)
    many = permutation_test(model.units_, by=np.arange(400) % 2, quantiles=True, n_permutations=99)
    assert "smallest 40 of 75" in rendered(many.plot())[0].get_xlabel()
