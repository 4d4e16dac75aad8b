"""What `wcf fit` and `wcf panel` are both told about the user's data."""

import os
import shlex
from dataclasses import dataclass, fields
from pathlib import Path
from typing import ClassVar

from applications.readers.conditions import Condition
from applications.readers.options import ReadOptions
from wcf_core.errors import InputError
from wcf_core.grid import Grid
from wcf_core.measures import Measure


@dataclass(frozen=True, kw_only=True)
class DataRequest:
    """One field for each option of the command."""

    command: ClassVar[str]

    file: tuple[Path, ...]
    where: tuple[str, ...] = ()
    unit: tuple[str, ...] = ()
    outcome: str | None = None
    quantiles: tuple[str, ...] = ()
    levels: tuple[str, ...] = ()
    treatment: str | None = None
    treated: str | None = None
    covariates: tuple[str, ...] = ()
    categorical: tuple[str, ...] = ()
    numeric: tuple[str, ...] = ()
    weight: str | None = None
    counts: str | None = None
    unit_weight: str | None = None
    cluster: tuple[str, ...] = ()
    reference: str | None = None
    functionals: tuple[str, ...] = ()
    min_size: int = 1
    match_sizes: bool = False
    seed: int = 0
    out: Path = Path()
    missing: tuple[str, ...] = ()
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    dates: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        if bool(self.outcome) == bool(self.quantiles):
            raise InputError(
                "Give either --outcome, for one row a person, or --quantiles, for one row a unit."
            )
        if self.outcome and not self.unit:
            raise InputError("Give --unit: the column, or columns, that identify a unit.")
        if self.quantiles and self.weight:
            raise InputError("--weight weighs records. To weigh units, use --unit-weight.")
        if self.quantiles and (self.match_sizes or self.min_size > 1 or self.counts):
            raise InputError(
                "--counts, --min-size and --match-sizes need records, not --quantiles."
            )
        for name in self.functionals:
            Measure.named(name)  # a misspelt one should not wait for the fit
        for text in self.where:
            Condition.parsed(text)

    @property
    def all_covariates(self) -> tuple[str, ...]:
        return self.covariates + self.categorical + self.numeric

    @property
    def cluster_name(self) -> str:
        return ",".join(self.cluster)

    @property
    def rule(self) -> str:
        return "hazen"

    @property
    def sources(self) -> list[Path]:
        """The files that the run may read, and must not replace."""
        given = self.reference or ""
        benchmarks = [name for name in (given, given.rpartition(":")[0]) if os.path.isfile(name)]
        return [*self.file, *map(Path, benchmarks)]

    @property
    def read_options(self) -> ReadOptions:
        return ReadOptions(**{f.name: getattr(self, f.name) for f in fields(ReadOptions)})

    def grid(self) -> Grid | None:
        try:
            levels = [float(level) for level in self.levels]
        except ValueError:
            raise InputError("--levels takes a count, or levels such as 0.1,0.5,0.9.") from None
        if len(levels) == 1 and levels[0].is_integer() and levels[0] >= 1:
            return Grid.midpoint(int(levels[0]))
        return Grid(levels) if levels else None

    def command_line(self) -> str:
        """The command that gives the same numbers. It names files without their folders."""
        words = ["wcf", self.command, *(path.name for path in self.file)]
        shared = [field.name for field in fields(DataRequest)]
        last = shared[shared.index("reference") :]  # the command's own options go before these
        for field in sorted(fields(self), key=lambda field: field.name in last):
            value = getattr(self, field.name)
            if field.name in ("file", "out", "n_jobs", "save_model") or (
                value == field.default and field.name != "seed"
            ):
                continue
            if field.name == "reference":
                value = Path(value).name
            if field.name == "where":
                words += [word for text in value for word in ("--where", text)]
                continue
            words.append(f"--{field.name.replace('_', '-')}")
            if value is not True:
                words.append(",".join(value) if isinstance(value, tuple) else str(value))
        return shlex.join(words)
