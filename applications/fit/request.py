"""What the user asked of `wcf fit`."""

import shlex
from dataclasses import dataclass, fields
from pathlib import Path

from applications.readers.options import ReadOptions
from wcf_core.errors import InputError
from wcf_core.grid import Grid
from wcf_core.measures import Measure


@dataclass(frozen=True)
class Request:
    """One field for each option of the command."""

    file: Path
    treatment: str
    unit: tuple[str, ...] = ()
    outcome: str | None = None
    quantiles: tuple[str, ...] = ()
    levels: tuple[str, ...] = ()
    treated: str | None = None
    covariates: tuple[str, ...] = ()
    categorical: tuple[str, ...] = ()
    weight: str | None = None
    counts: str | None = None
    unit_weight: str | None = None
    cluster: str | None = None
    blocks: tuple[str, ...] = ()
    randomized: bool = False
    propensity: str | None = None
    permutations: int | None = None
    by: str | None = None
    reference: str | None = None
    functionals: tuple[str, ...] = ()
    pooled: bool = False
    population: str | None = None
    min_size: int = 1
    match_sizes: bool = False
    preset: str = "default"
    calibration: str | None = None
    target: str = "all"
    trim: float | None = None
    repeats: int | None = None
    seed: int = 0
    n_jobs: int = -1
    out: Path = Path("output/fit")
    save_model: bool = False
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
        if self.quantiles and (self.match_sizes or self.min_size > 1):
            raise InputError("--min-size and --match-sizes need records, not --quantiles.")
        if self.quantiles and (self.counts or self.is_pooled):
            raise InputError("--counts, --pooled and --population need records, not --quantiles.")
        for name in self.functionals:
            Measure.named(name)  # a misspelt one should not wait for the fit
        if self.randomized and self.propensity:
            raise InputError(
                "Give --randomized, which takes the treated share as the probability of treatment, "
                "or --propensity, but not both."
            )
        if self.probability is not None and not 0 < self.probability < 1:
            raise InputError(
                f"--propensity {self.propensity} is not a probability strictly between 0 and 1. "
                "Give one such as 0.5, or a column."
            )

    @property
    def probability(self) -> float | None:
        """The number in --propensity. One that cannot be a share or a percentage names a column."""
        try:
            number = float(self.propensity or "")
        except ValueError:
            return None
        return number if number <= 100 else None

    @property
    def propensity_column(self) -> str | None:
        return self.propensity if self.probability is None else None

    @property
    def is_pooled(self) -> bool:
        return self.pooled or self.population is not None

    @property
    def is_experiment(self) -> bool:
        return bool(self.blocks or self.randomized or self.propensity)

    @property
    def rule(self) -> str:
        return "paper" if self.preset == "paper" else "hazen"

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
        words = ["wcf", "fit", self.file.name]
        for field in fields(self):
            value = getattr(self, field.name)
            if field.name in ("file", "out", "n_jobs") or (
                value == field.default and field.name != "seed"
            ):
                continue
            if field.name == "reference":
                value = Path(value).name
            words.append(f"--{field.name.replace('_', '-')}")
            if value is not True:
                words.append(",".join(value) if isinstance(value, tuple) else str(value))
        return shlex.join(words)
