"""What is asked of a file, and the settings that resolve an ambiguous one."""

import warnings
from dataclasses import dataclass
from enum import Enum, auto

from wcf_core.errors import WCFWarning


class Kind(Enum):
    """How a column's cells are to be understood."""

    NUMBER = auto()  # any other text is an error
    ID = auto()  # never rounded, and 007 is not 7
    CODE = auto()  # numbers or labels; value labels are not applied
    CATEGORY = auto()  # labels, even if they look like numbers
    ANY = auto()  # numbers, dates or labels, whichever the cells are


@dataclass(frozen=True)
class ReadOptions:
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    dates: str | None = None  # "day-first" or "month-first"
    sheet: str | None = None
    missing: tuple[str, ...] = ()  # each a CODE, or a COLUMN=CODE
    where: tuple[str, ...] = ()

    @property
    def missing_everywhere(self) -> list[str]:
        return [code for code in self.missing if "=" not in code]

    @property
    def missing_by_column(self) -> list[tuple[str, str]]:
        pairs = (text.rpartition("=") for text in self.missing if "=" in text)
        return [(column.strip(), code.strip()) for column, _, code in pairs]


def note(message: str) -> None:
    """Tell the user of something that the reader assumed or skipped."""
    warnings.warn(message, WCFWarning, stacklevel=2)
