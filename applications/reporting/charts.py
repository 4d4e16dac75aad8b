"""A figure in a report, as files whose bytes depend on the figure alone."""

import io
import warnings
from dataclasses import dataclass
from functools import cached_property

from matplotlib.figure import Figure

from wcf_core.errors import WCFWarning
from wcf_core.plots.style import styled


@dataclass(frozen=True, eq=False)
class Chart:
    """A figure with its caption. `name` is the stem of its files; without one it has none."""

    caption: str
    figure: Figure
    name: str | None = None

    @cached_property
    def png(self) -> bytes:
        return self._render("png", {"Software": None})

    @cached_property
    def pdf(self) -> bytes:
        return self._render("pdf", {"Creator": None, "Producer": None, "CreationDate": None})

    def _render(self, form: str, metadata: dict[str, None]) -> bytes:
        buffer = io.BytesIO()
        with styled(), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            self.figure.savefig(buffer, format=form, metadata=metadata)
        # The layout is now fixed: solving it again for the other format would only move it.
        self.figure.set_layout_engine("none")
        for message in {str(warning.message) for warning in caught}:
            if "missing from" in message:
                message = "The figures' font lacks some characters of your labels; see the tables."
            warnings.warn(message, WCFWarning, stacklevel=1)
        return buffer.getvalue()
