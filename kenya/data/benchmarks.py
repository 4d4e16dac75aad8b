"""The three benchmarks: control households, the same capped, and the national survey (KIHBS)."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from kenya.data.lorenz import LorenzCurve
from kenya.data.villages import GRID
from wcf_core.arrays import Floats
from wcf_core.errors import InputError

CAP_LEVEL = 0.75
DAYS_A_YEAR = 365


@dataclass(frozen=True, eq=False)
class NationalSurvey:
    """The World Bank's summary of KIHBS 2015/16, in dollars a person a day."""

    mean: float
    median: float
    gini: float
    shares: Floats
    ppp: float
    cpi: float

    @property
    def lorenz(self) -> LorenzCurve:
        return LorenzCurve.through(self.shares, self.mean, self.median)

    @property
    def own_rate(self) -> float:
        """Shillings a dollar at the survey's prices, which undoes the World Bank's conversion."""
        return self.ppp * self.cpi

    def benchmark(self, rate: float) -> Floats:
        """Quantiles in shillings a person a year, at `rate` shillings a dollar."""
        return self.lorenz.quantiles(GRID.levels) * DAYS_A_YEAR * rate


def read_survey(path: Path) -> NationalSurvey:
    """The author's saved fields, or the platform's own reply, which is a list of one record."""
    try:
        content = json.loads(path.read_bytes())
        (fields,) = content if isinstance(content, list) else [content["fields"]]
        return NationalSurvey(
            shares=np.array([_positive(fields, f"decile{j}") for j in range(1, 11)]),
            **{name: _positive(fields, name) for name in ("mean", "median", "gini", "ppp", "cpi")},
        )
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{path} is not the World Bank's record of one survey ({type(error).__name__}: "
            f"{error}). Download it again."
        ) from error


def _positive(fields: dict, name: str) -> float:
    value = float(fields[name])
    if not 0 < value < np.inf:
        raise ValueError(f"{name} is {value}")
    return value


def cap(control: Floats) -> float:
    return float(np.interp(CAP_LEVEL, GRID.levels, control))


def references(control: Floats, national: Floats) -> dict[str, Floats]:
    return {"control": control, "capped": np.minimum(control, cap(control)), "KIHBS": national}
