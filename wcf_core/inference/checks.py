"""How inference refuses an unknown name, and how it warns."""

import sys
import warnings
from collections.abc import Hashable, Sequence

from wcf_core.errors import WCFWarning, unknown_name


def check_choice(value: object, choices: Sequence[object], name: str) -> None:
    if not isinstance(value, Hashable) or value not in choices:
        raise unknown_name(value, choices, name)


def warn(message: str) -> None:
    """Issue a warning that points at the first caller outside this package."""
    frame, depth = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("wcf_core"):
        frame, depth = frame.f_back, depth + 1
    warnings.warn(message, WCFWarning, stacklevel=depth)
