"""The user's file as a panel."""

from collections.abc import Callable
from dataclasses import dataclass

from applications.panel.request import Request
from applications.readers.options import Kind
from applications.readers.quantile_rows import panel_from_rows
from applications.readers.roles import arms_of, design_of, read_roles, records_of, row_counts
from wcf_core.panel.data import Panel


@dataclass(frozen=True, eq=False)
class Data:
    panel: Panel
    row_counts: dict[str, int]
    outcome: str
    cause: str  # the column that dates the treatment


def load(request: Request, advance: Callable[[int], object]) -> Data:
    grid = request.grid()
    table = read_roles(request, {Kind.CODE: [request.time, *request.shocks.values()]}, advance)
    shocks = {role: table.column(name) for role, name in request.shocks.items()}
    design = design_of(request, table, list(shocks.values()))
    design.update(shocks, time=table.column(request.time))
    if request.treated is not None:
        design["treated"] = arms_of(table, shocks["treatment"], request.treated)[0]
    if request.quantiles:
        panel = panel_from_rows(table.frame, table.columns(request.quantiles), grid, **design)
    else:
        panel = Panel.from_long(table.frame, **records_of(request, table), **design)
    counts = row_counts(request, table, panel._layout.rows.dropped)
    outcome = table.optional(request.outcome) or "the outcome"
    return Data(panel, counts, outcome, next(iter(shocks.values())))
