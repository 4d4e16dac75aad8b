"""Causal effects when each unit's outcome is a distribution.

The names in `__all__` and the module `datasets` are the public interface; the rest is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from wcf_core.errors import InputError, WCFWarning
    from wcf_core.estimator import WassersteinCausalForest
    from wcf_core.grid import Grid
    from wcf_core.inference.randomisation.permutation import permutation_test
    from wcf_core.inference.references import AverageOf
    from wcf_core.law import Law
    from wcf_core.panel.data import Panel
    from wcf_core.panel.estimator import DifferenceInDifferences
    from wcf_core.units import Units

__version__ = "0.2.0"

__all__ = [
    "AverageOf",
    "DifferenceInDifferences",
    "Grid",
    "InputError",
    "Law",
    "Panel",
    "Units",
    "WCFWarning",
    "WassersteinCausalForest",
    "permutation_test",
]

# Imported on first use, so that the command line can answer before numba has loaded.
_MODULES = {
    "AverageOf": "inference.references",
    "DifferenceInDifferences": "panel.estimator",
    "Grid": "grid",
    "InputError": "errors",
    "Law": "law",
    "Panel": "panel.data",
    "Units": "units",
    "WCFWarning": "errors",
    "WassersteinCausalForest": "estimator",
    "permutation_test": "inference.randomisation.permutation",
}


def __getattr__(name: str) -> Any:
    if name == "datasets":
        return import_module("wcf_core.datasets")
    if name not in _MODULES:
        raise AttributeError(f"module 'wcf_core' has no attribute {name!r}")
    return getattr(import_module(f"wcf_core.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__", "datasets"]
