"""What the user asked of `wcf fit`."""

from dataclasses import dataclass

from applications.readers.request import DataRequest
from wcf_core.errors import InputError
from wcf_core.measures import Measure

_FURTHER = ("heterogeneity", "policy", "sensitivity", "as_strong_as")


@dataclass(frozen=True, kw_only=True)
class Request(DataRequest):
    command = "fit"

    treatment: str = ""
    control: str | None = None
    blocks: tuple[str, ...] = ()
    randomized: bool = False
    propensity: str | None = None
    permutations: int | None = None
    by: str | None = None
    pooled: bool = False
    population: str | None = None
    heterogeneity: bool = False
    policy: bool = False
    about: str = "mean"
    cost: float = 0
    minimize: bool = False
    sensitivity: bool = False
    as_strong_as: tuple[str, ...] = ()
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
        Measure.named(self.about)
        if self.control is not None and self.treated is not None:
            raise InputError("Give --control or --treated, but not both.")
        if (self.cost or self.minimize) and not self.policy:
            raise InputError(
                "--cost and --minimize describe a rule for whom to treat. Add --policy."
            )
        if self.about != "mean" and not (self.policy or self.heterogeneity):
            raise InputError("--about names the summary for --heterogeneity or --policy. Add one.")
        if self.target != "all" and (asked := self.given(*_FURTHER)):
            raise InputError(
                f"{asked[0]} covers only the average over all units. Leave out --target "
                f"{self.target}."
            )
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

    def given(self, *names: str) -> list[str]:
        """The flags, among those fields, that are not at their default."""
        changed = [name for name in names if getattr(self, name) != getattr(Request, name)]
        return [f"--{name.replace('_', '-')}" for name in changed]

    def check_for_several_arms(self) -> None:
        two_armed = (
            "propensity",
            "permutations",
            "pooled",
            "population",
            "preset",
            "target",
            "trim",
        )
        if flags := self.given(*_FURTHER, *two_armed):
            raise InputError(
                f"{flags[0]} is not available with several arms. Leave it out, or keep two arms "
                "with --where."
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
