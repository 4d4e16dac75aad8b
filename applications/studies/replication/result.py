"""What a study's `replicate` returns."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from applications.reporting.report import Section
from applications.reporting.tables import Table
from applications.studies.replication.comparison import Comparison
from applications.studies.sources.provenance import Input


@dataclass(frozen=True)
class Overview:
    """The study's row of the paper's overview table."""

    unit: str
    n_treated: int
    n_control: int
    outcome: str
    treatment: str
    benchmark: str
    share_outside_band: float


@dataclass(frozen=True, eq=False)
class Replication:
    """`route` says in a sentence where the analysis table came from.

    `printed` tables go to the terminal, and `sections` to report.html, with files for each table
    and chart in them that has a name. `notes` say what was left out, and why. `shipped` lists the
    inputs that come with the package.
    """

    description: str
    route: str
    estimates: pd.DataFrame
    comparisons: Sequence[Comparison]
    overview: Overview
    printed: Sequence[Table]
    sections: Sequence[Section]
    notes: Sequence[str] = ()
    shipped: Sequence[Input] = ()
