"""What the package raises and warns."""

import sys
import warnings
from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """The caller's data or settings cannot be used; the message says why and what to do."""


class WCFWarning(UserWarning):
    """The result was computed, but something about the data weakens it."""


def warn(message: str) -> None:
    """Issue a warning that points at the first caller outside this package."""
    frame, depth = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("wcf_core"):
        frame, depth = frame.f_back, depth + 1
    warnings.warn(message, WCFWarning, stacklevel=depth)


def unknown_name(name: object, known: Iterable[object], what: str = "column") -> InputError:
    """The error for a name that does not exist, with the nearest ones that do."""
    spelling = {str(label).casefold(): str(label) for label in known}
    nearest = get_close_matches(str(name).casefold(), spelling, n=3, cutoff=0.5)
    if nearest:
        hint = f"Did you mean {' or '.join(repr(spelling[label]) for label in nearest)}?"
    else:
        hint = f"Choose from {some(spelling.values(), 12)}." if spelling else "There are none."
    return InputError(f"There is no {what} {name!r}. {hint}")


def some(labels: Iterable[object], most: int = 5) -> str:
    """The first few labels for a message, and a count of the rest."""
    shown = [repr(label) if isinstance(label, str) else str(label) for label in labels]
    rest = f" and {len(shown) - most:,} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + rest


def counted(count: int, noun: str) -> str:
    """'1 unit', or '1,200 units'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
