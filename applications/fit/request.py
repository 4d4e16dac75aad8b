"""What the user asked of `wcf fit`."""

from dataclasses import dataclass

from applications.readers.request import DataRequest
from wcf_core.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Request(DataRequest):
    command = "fit"

    treatment: str = ""
    blocks: tuple[str, ...] = ()
    randomized: bool = False
    propensity: str | None = None
    permutations: int | None = None
    by: str | None = None
    pooled: bool = False
    population: str | None = None
    preset: str = "default"
    calibration: str | None = None
    target: str = "all"
    trim: float | None = None
    repeats: int | None = None
    n_jobs: int = -1
    save_model: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.quantiles and self.is_pooled:
            raise InputError("--pooled and --population need records, not --quantiles.")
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
