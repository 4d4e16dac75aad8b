"""Checks of the options that several results share, and the way they warn."""

import sys
import warnings
from collections.abc import Hashable, Sequence
from numbers import Integral, Real

from wcf_core.errors import InputError, WCFWarning, unknown_name


def check_level(level: float) -> None:
    if not (isinstance(level, Real) and 0 < level < 1):
        raise InputError(f"level must lie between 0 and 1, such as 0.95; got {level!r}.")


def check_count(count: int, name: str) -> None:
    if isinstance(count, bool) or not isinstance(count, Integral) or count < 1:
        raise InputError(f"{name} must be a positive whole number; got {count!r}.")


def check_choice(value: object, choices: Sequence[object], name: str) -> None:
    if not isinstance(value, Hashable) or value not in choices:
        raise unknown_name(value, choices, name)


def warn(message: str) -> None:
    """Issue a warning that points at the first caller outside this package."""
    frame, depth = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("wcf_core"):
        frame, depth = frame.f_back, depth + 1
    warnings.warn(message, WCFWarning, stacklevel=depth)
