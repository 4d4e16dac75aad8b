"""A figure in a report, as files whose bytes depend on the figure alone."""

import io
import multiprocessing
import signal
import sys
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from multiprocessing.connection import Connection

import matplotlib
from joblib import effective_n_jobs
from matplotlib.figure import Figure

from wcf_core.errors import WCFWarning
from wcf_core.plots.style import styled


@dataclass(frozen=True, eq=False)
class Chart:
    """A figure with its caption. `name` is the stem of its files; without one it has none.

    A `drawing` that is a function is called by the process that renders it. `panels` then says
    about how large it is, so that the work can be shared evenly.
    """

    caption: str
    drawing: Figure | Callable[[], Figure]
    name: str | None = None
    panels: int = 1

    @cached_property
    def figure(self) -> Figure:
        return self.drawing if isinstance(self.drawing, Figure) else self.drawing()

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
            self._lay_out()
            self.figure.savefig(buffer, format=form, metadata=metadata)
        for message in {str(warning.message) for warning in caught}:
            if "missing from" in message:
                message = "The figures' font lacks some characters of your labels; see the tables."
            warnings.warn(message, WCFWarning, stacklevel=1)
        return buffer.getvalue()

    def _lay_out(self) -> None:
        """Once for both formats. With a layout engine, `savefig` draws the figure twice."""
        if (engine := self.figure.get_layout_engine()) is not None:
            self.figure.set_dpi(matplotlib.rcParams["savefig.dpi"])
            engine.execute(self.figure)
            with matplotlib.rc_context({"figure.constrained_layout.use": False}):
                self.figure.set_layout_engine(None)


def render_together(charts: Sequence[Chart], n_jobs: int) -> None:
    """Draw on several cores where a process can be forked. What is left is drawn when needed."""
    workers = min(effective_n_jobs(n_jobs), len(charts))
    if workers < 2 or sys.platform != "linux":
        return
    shares: list[list[Chart]] = [[] for _ in range(workers)]
    for chart in sorted(charts, key=_effort, reverse=True):
        min(shares, key=lambda share: sum(map(_effort, share))).append(chart)
    import_module("matplotlib.backends.backend_pdf")  # once, and not in each process
    context, started = multiprocessing.get_context("fork"), []
    try:
        for share in shares[1:]:
            receiver, sender = context.Pipe(duplex=False)
            process = context.Process(target=_send_drawn, args=(share, sender), daemon=True)
            # A child only draws, and so needs no lock that an idle thread could hold.
            with sender, warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                process.start()
            started.append((process, receiver, share))
        _drawn(shares[0])
        for _, receiver, share in started:
            files, messages = receiver.recv()
            for chart, own in zip(share, files, strict=True):
                vars(chart).update(own)
            for message in messages:
                warnings.warn(message, WCFWarning, stacklevel=1)
    except (EOFError, OSError):
        pass
    finally:
        for process, receiver, _ in started:
            process.kill()
            process.join()
            receiver.close()


def _effort(chart: Chart) -> int:
    panels = len(chart.drawing.axes) if isinstance(chart.drawing, Figure) else chart.panels
    return 4 + panels  # a PDF's fonts cost about as much as four panels


def _drawn(charts: Sequence[Chart]) -> list[dict[str, bytes]]:
    return [{"png": chart.png, **({"pdf": chart.pdf} if chart.name else {})} for chart in charts]


def _send_drawn(charts: Sequence[Chart], sender: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends this process
    with warnings.catch_warnings(record=True, action="always") as caught, suppress(Exception):
        sender.send((_drawn(charts), [str(warning.message) for warning in caught]))
