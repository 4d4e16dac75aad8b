"""A number that the paper prints, beside ours."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal

import pandas as pd

from applications.reporting.tables import Table
from wcf_core.plots.labels import functional_label

# What another version of the logistic solver may move.
_SOLVER_SHARE = 0.01
_SOLVER_UNITS = 2


@dataclass(frozen=True)
class Comparison:
    """`printed` is the paper's text, such as "0.161" or "1,333", whose last digit sets the unit.

    Ours agrees within one such unit, or within `slack` where that is more.
    """

    quantity: str
    printed: str
    replicated: float
    slack: float = 0.0
    exact: bool = False

    @classmethod
    def count(cls, quantity: str, printed: str, replicated: float) -> "Comparison":
        """A count of records or units, which no solver can move."""
        return cls(quantity, printed, replicated, exact=True)

    @classmethod
    def estimate(
        cls, quantity: str, printed: str, replicated: float, std_error: float
    ) -> "Comparison":
        return cls(quantity, printed, replicated, _SOLVER_SHARE * std_error)

    @classmethod
    def spread(cls, quantity: str, printed: str, replicated: float) -> "Comparison":
        """A standard error or a standard deviation of fitted values."""
        return cls(quantity, printed, replicated, _SOLVER_SHARE * abs(float(_decimal(printed))))

    @classmethod
    def propensity_count(
        cls, quantity: str, printed: str, replicated: float, per_unit: float = 1.0
    ) -> "Comparison":
        """A count that depends on the propensity. For a percentage, `per_unit` is 100 / n."""
        return cls(quantity, printed, replicated, _SOLVER_UNITS * per_unit)

    @property
    def published(self) -> float:
        return float(_decimal(self.printed))

    @property
    def last_digit(self) -> int:
        """The power of ten of the last printed digit."""
        return int(_decimal(self.printed).as_tuple().exponent)

    @property
    def tolerance(self) -> float:
        return 0.0 if self.exact else max(10.0**self.last_digit, float(self.slack))

    @property
    def agrees(self) -> bool:
        # The factor keeps a gap of exactly one unit from failing on its binary rounding.
        return bool(abs(self.replicated - self.published) <= self.tolerance * (1 + 1e-9))


def effect_comparisons(
    average: pd.DataFrame, printed: Mapping[str, str], suffix: str = "effect"
) -> list[Comparison]:
    """The paper's estimates, by functional, against the rows of `Fits.average`."""
    return [
        Comparison.estimate(
            f"{functional_label(name)}: {suffix}",
            text,
            average.at[name, "estimate"],
            average.at[name, "std_error"],
        )
        for name, text in printed.items()
    ]


def _decimal(printed: str) -> Decimal:
    return Decimal(printed.replace(",", ""))


def comparison_frame(comparisons: Iterable[Comparison]) -> pd.DataFrame:
    """The rows of comparison.csv."""
    columns = ["quantity", "published", "replicated", "tolerance", "agrees"]
    rows = [[getattr(row, column) for column in columns] for row in comparisons]
    return pd.DataFrame(rows, columns=columns)


def comparison_table(title: str, comparisons: Iterable[Comparison]) -> Table:
    """For reading: ours has one more digit than the paper's, unless it is a whole number."""

    def ours(row: Comparison) -> str:
        whole = row.last_digit >= 0 and float(row.replicated).is_integer()
        comma = "," if "," in row.printed else ""
        return f"{row.replicated:{comma}.{0 if whole else max(0, 1 - row.last_digit)}f}"

    rows = [
        (row.quantity, row.printed, ours(row), f"{row.tolerance:.3g}", row.agrees)
        for row in comparisons
    ]
    return Table(title, pd.DataFrame(rows, columns=comparison_frame([]).columns))
