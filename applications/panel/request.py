"""What the user asked of `wcf panel`."""

from dataclasses import dataclass

from applications.readers.request import DataRequest
from wcf_core.errors import InputError
from wcf_core.panel.estimator import DifferenceInDifferences


@dataclass(frozen=True, kw_only=True)
class Request(DataRequest):
    command = "panel"

    time: str = ""
    first_treated: str | None = None
    event: str | None = None
    disturbance: str | None = None
    window: tuple[str, ...] = ()
    settle: int | None = None
    comparison: str = "not_yet"
    balance: bool = False
    log: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.unit:
            raise InputError("Give --unit: the column, or columns, that identify a unit over time.")
        if len(self.shocks.keys() - {"disturbance"}) != 1:
            raise InputError(
                "Give exactly one of --treatment (0/1 in each period), --event (1 when a treatment "
                "starts) and --first-treated (the period of adoption)."
            )
        if self.treated is not None and self.treatment is None:
            raise InputError("--treated names a value of --treatment. Give both, or leave it out.")
        if self.balance and not self.window:
            raise InputError("--balance needs a window to balance over, such as --window=-3,3.")
        self.estimator()._rules()  # a bad window should not wait for the file

    @property
    def shocks(self) -> dict[str, str]:
        """The columns that date them, by the names of the arguments of `Panel`."""
        roles = ("treatment", "event", "first_treated", "disturbance")
        return {role: name for role in roles if (name := getattr(self, role)) is not None}

    def estimator(self) -> DifferenceInDifferences:
        try:
            first, last = map(int, self.window or (0, 0))
        except ValueError:
            raise InputError("--window takes two whole numbers, as in --window=-3,3.") from None
        window, scale = (first, last) if self.window else None, "log" if self.log else "level"
        return DifferenceInDifferences(window, self.settle, self.comparison, self.balance, scale)
