"""What a study brings to the runner."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import pandas as pd

from applications.reporting.report import Block
from simulations.runner.cells import Cell


@dataclass(frozen=True, eq=False)
class Findings:
    """A study's section of the report, and its entries that have a published counterpart.

    `headlines` are sentences for the top of the report.
    """

    blocks: Sequence[Block]
    entries: pd.DataFrame = field(default_factory=pd.DataFrame)
    headlines: Sequence[str] = ()


@dataclass(frozen=True)
class Study:
    """`cells(r)` lists replication r's cells, and `report` gets the stored rows of all of them.

    Those rows are never empty, but may cover only some designs, methods or replications.
    """

    name: str
    title: str
    replications: int
    cells: Callable[[int], Iterable[Cell]]
    report: Callable[[pd.DataFrame], Findings]
    published: bool = True  # or our own

    @property
    def heading(self) -> str:
        return self.title if self.published else f"Our own study: {self.title}"

    def grid(self, replications: int | None = None) -> list[Cell]:
        count = self.replications if replications is None else replications
        return [cell for replication in range(count) for cell in self.cells(replication)]
