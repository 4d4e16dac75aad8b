import numpy as np
import pytest

from applications import plots
from applications.reporting.charts import Chart
from wcf_core import WCFWarning


@pytest.fixture(scope="module")
def model(draw, fit):
    return fit(draw(stretch=0.2)[0])


def rendered(figure):
    assert Chart("", figure).png.startswith(b"\x89PNG")
    return figure.axes


def test_effects_in_other_units_get_their_own_axis(model):
    table = model.effects().tidy().set_index("functional")
    main, skewness = rendered(plots.plot_effects(model.effects(), "$ a $"))
    assert "$ a $" in main.get_xlabel()
    np.testing.assert_allclose(main.lines[0].get_xdata(), table["estimate"].drop("skewness"))
    bar = skewness.collections[0].get_segments()[0][:, 0]
    np.testing.assert_allclose(bar, table.loc["skewness", ["ci_low", "ci_high"]].to_numpy(float))


def test_a_stratum_without_an_error_is_marked(model):
    with pytest.warns(WCFWarning):
        effects = model.effects(by=np.arange(400) == 0).select(functional=["mean", "sd"])
        curve = model.quantile_effects(by=np.arange(400) == 0)
    assert [ax.texts[0].get_text() for ax in rendered(plots.plot_effects(effects))] == ["no SE"] * 2
    assert "No SE" in rendered(plots.plot_quantile_effects(curve))[2].get_legend_handles_labels()[1]


def test_curves_draw_their_bands(model):
    conditional = model.conditional_effects("x").select(functional="mean")
    for plot, curve in (
        (plots.plot_quantile_effects, model.quantile_effects()),
        (plots.plot_conditional_effects, conditional),
    ):
        (ax,), table = rendered(plot(curve)), curve.tidy()
        heights = ax.collections[0].get_paths()[0].vertices[:, 1]
        assert (heights.min(), heights.max()) == (table["band_low"].min(), table["band_high"].max())


def test_diagnostics_show_every_unit_and_the_worst_covariate_first(model):
    (ax,) = rendered(plots.plot_overlap(model.overlap()))
    counts = [sum(bars.datavalues) for bars in ax.containers]
    assert counts == [model.units_.A.sum(), model.units_.A.sum() - 400]
    (ax,) = rendered(plots.plot_balance(model.balance()))
    assert [label.get_text() for label in ax.get_yticklabels()] == ["x", "z"]
