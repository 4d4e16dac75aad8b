"""Checks of numeric settings, made when a fit starts."""

from numbers import Integral, Real
from typing import cast

import numpy as np

from wcf_core.errors import InputError


def check_count(name: str, value: object, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of {least} or more, not {value!r}.")


def check_number(name: str, value: object, above: float = 0.0, below: float = float("inf")) -> None:
    if not isinstance(value, Real) or not above < float(value) < below:
        raise InputError(f"{name} must be a number between {above:g} and {below:g}, not {value!r}.")


def as_seed(random_state: object) -> int:
    """One whole number from any of scikit-learn's or NumPy's ways to give a seed."""
    if random_state is None or isinstance(random_state, np.random.Generator):
        return int(np.random.default_rng(random_state).integers(2**31))
    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31))
    check_count("random_state", random_state, 0)
    return int(cast(int, random_state))
