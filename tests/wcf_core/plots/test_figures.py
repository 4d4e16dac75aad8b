import numpy as np
import pandas as pd
import pytest
from scipy.stats import gaussian_kde

from applications.reporting.charts import Chart
from wcf_core.plots.densities import DensityPanel, density_curves, density_plot
from wcf_core.plots.forest import forest_plot

Q = np.sort(np.random.default_rng(0).lognormal(size=(30, 25)), axis=1)
A = np.arange(30) % 2
ROWS = pd.DataFrame(
    {
        "label": [r"$\nonsense{$", "b"],
        "estimate": [1.0, -2.0],
        "ci_low": [0.5, -np.inf],
        "ci_high": [1.5, np.inf],
        "series": ["_first", "second"],
    }
)


@pytest.mark.parametrize("log", [False, True])
def test_densities_match_scipy(log):
    at, curves = density_curves(DensityPanel(Q, A), (0.1, 9), log)
    values, at = (np.log(Q), np.log(at)) if log else (Q, at)
    spread = min(values.std(ddof=1), np.diff(np.quantile(values, [0.25, 0.75]))[0] / 1.34)
    for arm in (0, 1):
        sample = values[arm == A].ravel()
        factor = 0.9 * spread * Q.size**-0.2 / sample.std(ddof=1)
        np.testing.assert_allclose(curves[arm], gaussian_kde(sample, factor)(at), atol=1e-12)


def test_a_constant_outcome_has_a_finite_density():
    at, curves = density_curves(DensityPanel(np.zeros((4, 25)), A[:4]))
    assert np.trapezoid(curves[0], at) == pytest.approx(1, abs=0.01)


def test_the_same_figure_gives_the_same_bytes_and_any_label_prints():
    first, second = (Chart("", forest_plot(ROWS)) for _ in range(2))
    assert (first.png, first.pdf) == (second.png, second.pdf)
    assert b"CreationDate" not in first.pdf
    legend = [text.get_text().strip() for text in first.figure.legends[0].get_texts()]
    assert legend == ["_first", "second"]


def test_each_estimate_is_drawn_in_its_row():
    ax = forest_plot(ROWS).axes[0]
    points = [line.get_xydata().tolist() for line in ax.lines if line.get_linestyle() == "None"]
    assert points == [[[1.0, 0.0]], [[-2.0, 1.0]]]


def test_a_log_axis_has_plain_labels():
    figure = density_plot([DensityPanel(Q * 1e4, A)], "KSH", limits=(3e3, 3e5), log=True)
    assert "10,000" in [label.get_text() for label in figure.axes[0].get_xticklabels()]
