"""A grid of small panels, one for each stratum or functional."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wcf_core.plots.style import PAGE_WIDTH, StyledFigure, wrapped


def panel_grid(
    titles: Sequence[str], height: float, *, sharey: bool = False
) -> tuple[Figure, list[Axes]]:
    """Titled panels of the given height, up to three in a row."""
    columns = 2 if len(titles) == 4 else min(len(titles), 3)
    rows = -(-len(titles) // columns)
    figure = StyledFigure(figsize=(PAGE_WIDTH, 0.5 + rows * height))
    axes = list(figure.subplots(rows, columns, sharey=sharey, squeeze=False).flat)
    for ax in axes[len(titles) :]:
        ax.remove()
    for ax, title in zip(axes, titles, strict=False):
        ax.set_title(wrapped(title, 66 // columns))
    return figure, axes[: len(titles)]
