"""A model's objects as JSON and arrays, and back. Only the classes named here are ever built.

The names, and the attributes of their classes, are the file format. To change one, raise
`archive.VERSION` and convert older descriptions in `upgrades.py`.
"""

import dataclasses
import datetime
import warnings
from collections.abc import Callable
from decimal import Decimal
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils import all_estimators

from wcf_core.covariates import Covariate, Encoder
from wcf_core.errors import InputError, WCFWarning
from wcf_core.forest.arms import ArmFits
from wcf_core.forest.crossfit import CrossFit
from wcf_core.grid import Grid
from wcf_core.law import Sample
from wcf_core.learners import ParticleBooster, TunedBooster, TwoPart
from wcf_core.learners.adaptive.booster import AdaptiveBooster, FoldBooster, Member
from wcf_core.learners.adaptive.calibration import Calibration
from wcf_core.learners.adaptive.coordinates import Coordinates
from wcf_core.learners.adaptive.features import Curves, Features
from wcf_core.learners.adaptive.probability import Probability
from wcf_core.learners.adaptive.start import Start
from wcf_core.learners.adaptive.terms import Terms
from wcf_core.learners.adaptive.two_part import AdaptiveTwoPart
from wcf_core.learners.held_out import HeldOut
from wcf_core.learners.trees import Ensemble
from wcf_core.records.recorded import Recorded
from wcf_core.runs import Runs
from wcf_core.units import Units

_CLASSES: dict[str, Any] = {
    "AdaptiveBooster": AdaptiveBooster,
    "AdaptiveTwoPart": AdaptiveTwoPart,
    "ArmFits": ArmFits,
    "Calibration": Calibration,
    "Coordinates": Coordinates,
    "Covariate": Covariate,
    "CrossFit": CrossFit,
    "Curves": Curves,
    "Encoder": Encoder,
    "Ensemble": Ensemble,
    "Features": Features,
    "FoldBooster": FoldBooster,
    "Grid": Grid,
    "HeldOut": HeldOut,
    "Member": Member,
    "ParticleBooster": ParticleBooster,
    "Probability": Probability,
    "Recorded": Recorded,
    "Runs": Runs,
    "Sample": Sample,
    "Start": Start,
    "Terms": Terms,
    "TunedBooster": TunedBooster,
    "TwoPart": TwoPart,
    "Units": Units,
}
_NAMES = {kind: name for name, kind in _CLASSES.items()}
# Labels that JSON has no type for, each with the way back from its text.
_SPELLED: dict[str, tuple[type, Callable[[str], Any]]] = {
    "decimal": (Decimal, Decimal),
    "timestamp": (datetime.datetime, pd.Timestamp),
    "date": (datetime.date, datetime.date.fromisoformat),
    "period": (pd.Period, pd.Period),
}


class Writer:
    """Anything but a JSON scalar becomes [kind, *parts]."""

    def __init__(self) -> None:
        self.arrays: list[np.ndarray] = []
        self._numbers: dict[int, int] = {}

    def describe(self, value: Any) -> Any:
        if isinstance(value, np.bool_ | np.number | np.str_):
            return value.item()
        if value is None or isinstance(value, bool | int | float | str):
            return value
        if value is pd.NA or value is pd.NaT:
            return None
        kind, *parts = self._take_apart(value)
        return [kind, *(part if kind == "array" else self.describe(part) for part in parts)]

    def _take_apart(self, value: Any) -> tuple[Any, ...]:
        match value:
            case np.ndarray() if value.dtype.kind in "OT":
                return "objects", *value
            case np.ndarray():
                if self._numbers.setdefault(id(value), len(self.arrays)) == len(self.arrays):
                    self.arrays.append(value)
                return "array", self._numbers[id(value)]
            case list():
                return "list", *value
            case tuple() | range():
                return "tuple", *value
            case dict():
                return "dict", *value.items()
            case pd.DataFrame():
                return "frame", value.index, value.columns, *(c for _, c in value.items())
            case pd.MultiIndex():
                levels = [value.get_level_values(i) for i in range(value.nlevels)]
                return "multi_index", *levels
            case pd.Index():
                return "index", value.name, pd.Series(value)
            case pd.Series() if isinstance(value.dtype, pd.CategoricalDtype):
                return (
                    "categorical",
                    np.array(value.cat.codes),
                    value.cat.categories,
                    value.cat.ordered,
                )
            case pd.Series():
                plain = isinstance(value.dtype, np.dtype)
                return "series", value.to_numpy(None if plain else object), str(value.dtype)
            case pd.Interval():
                return "interval", value.left, value.right, value.closed
        for name, (kind, _) in _SPELLED.items():
            if isinstance(value, kind):
                return name, str(value)
        if type(value) in _NAMES:
            state = vars(value)
            if dataclasses.is_dataclass(value):
                state = {field.name: state[field.name] for field in dataclasses.fields(value)}
            return "object", _NAMES[type(value)], state
        if isinstance(value, BaseEstimator) and _sklearn().get(type(value).__name__) is type(value):
            return "sklearn", type(value).__name__, value.get_params(deep=False)
        raise InputError(
            f"A {type(value).__name__} cannot be saved without its code. Use the package's own "
            "learners and plain labels, or pickle the model."
        )


class Reader:
    def __init__(self, array: Callable[[int], np.ndarray]) -> None:
        self._array = cache(array)

    def build(self, description: Any) -> Any:
        if not isinstance(description, list):
            return description
        kind, *parts = description
        parts = [self.build(part) for part in parts]
        match kind:
            case "array":
                return self._array(*parts)
            case "objects":
                return np.fromiter(parts, dtype=object, count=len(parts))
            case "list":
                return parts
            case "tuple":
                return tuple(parts)
            case "dict":
                return dict(parts)
            case "frame":
                index, names, *columns = parts
                frame = pd.DataFrame(dict(enumerate(columns)), index=range(len(index)))
                return frame.set_axis(index).set_axis(names, axis=1)
            case "multi_index":
                return pd.MultiIndex.from_arrays(parts)
            case "index":
                return pd.Index(parts[1], name=parts[0], tupleize_cols=False)
            case "categorical":
                return pd.Series(pd.Categorical.from_codes(*parts))
            case "series":
                return pd.Series(parts[0], dtype=parts[1])
            case "interval":
                return pd.Interval(*parts)
            case "object":
                built = object.__new__(_CLASSES[parts[0]])
                vars(built).update(parts[1])
                return built
            case "sklearn":
                return _sklearn()[parts[0]](**parts[1])
        return _SPELLED[kind][1](*parts)


def storable_classifier(classifier: Any) -> Any:
    """The classifier if its settings can be stored, else its name: the fit keeps its output."""
    try:
        Writer().describe(classifier)
    except InputError:
        warnings.warn(
            f"The settings of the propensity model ({type(classifier).__name__}) cannot be saved "
            "without code. The loaded model gives the same results; to refit or trim it, first "
            "call set_params(propensity=...).",
            WCFWarning,
            stacklevel=3,
        )
        return type(classifier).__name__
    return classifier


@cache
def _sklearn() -> dict[str, Any]:
    return dict(all_estimators())
