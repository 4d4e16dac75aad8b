"""Parts that the reports on a user's own data have in common."""

import platform
from collections.abc import Mapping, Sequence
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from applications.checksum import sha256_of
from applications.reporting.charts import Chart
from applications.reporting.estimates import curve_table
from applications.reporting.report import Block, Notice
from applications.reporting.tables import Table
from wcf_core.inference.estimates import Estimates
from wcf_core.units import Units

_LIBRARIES = ("wasserstein-causal-forests", "numpy", "scipy", "pandas", "numba", "scikit-learn")


def read_the_warnings(warnings: Sequence[str]) -> list[Block]:
    count = "warning" if len(warnings) == 1 else f"{len(warnings)} warnings"
    return [Notice(f"Read the {count} below before relying on these findings.")] if warnings else []


def quantile_curve(curve: Estimates, outcome: str) -> list[Block]:
    caption = (
        "The effect on a unit's quantile at each level. A flat curve is a pure shift, and a rising "
        "one spreads the distribution out. Judge the curve as a whole by the band."
    )
    return [Chart(caption, partial(curve.plot, outcome), "quantile_effects"), curve_table(curve)]


def sample_table(counts: Mapping[str, int]) -> Table:
    frame = pd.DataFrame(counts.items(), columns=["step", "count"])
    return Table("From the file to units", frame, "sample")


def unit_frame(
    units: Units, groups: Mapping[Any, Any], derived: Mapping[str, Any], from_records: bool
) -> pd.DataFrame:
    """Ids, covariates and `groups` under the user's own names, and then what was derived."""
    labels = pd.DataFrame({name: values for name, values in groups.items() if values is not None})
    given = pd.concat(
        [units.ids.to_frame(index=False), units.X.reset_index(drop=True), labels], axis=1
    )
    given = given.loc[:, ~given.columns.duplicated()]
    ours = {name: values for name, values in derived.items() if values is not None}
    ours |= {f"q{level:.6g}": q for level, q in zip(units.grid.levels, units.Q.T, strict=True)}
    if from_records and units._recorded is not None:
        ours |= {f"observed_{name}": values for name, values in units._recorded.observed.items()}
    given = given.rename(columns={name: f"{name}_in_file" for name in ours})
    return pd.concat([given, pd.DataFrame(ours)], axis=1)


def provenance(command: str, files: Sequence[Path]) -> list[Block]:
    rows = [
        ("Command", command),
        *((f"SHA-256 of {file.name}", sha256_of(file)) for file in files),
        ("Python", platform.python_version()),
        *((library, version(library)) for library in _LIBRARIES),
    ]
    return [Table("What made this report", pd.DataFrame(rows, columns=["item", "value"]))]
